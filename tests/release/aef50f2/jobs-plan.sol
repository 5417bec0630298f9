Route #2: 2 4
Route #3: 5 1 3
Cost 72.195425
