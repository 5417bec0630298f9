Route #1: 5 3 1
Route #2: 6 2 4
Cost 74.093297
