Route #1: 3 1 5
Route #2: 4 2
Cost 74.093297
