Route #1: 3 2 1
Route #2: 6 5 4
Cost 68.4
