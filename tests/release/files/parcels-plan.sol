Route #1: b a
Route #2: c d
Cost 72
