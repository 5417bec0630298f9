Route #1: a from 0 b to
Route #2: door
Cost 95
