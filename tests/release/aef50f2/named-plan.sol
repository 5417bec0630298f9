Route #2: J-23 J-48
Route #3: J-52 J-17 J-31
Cost 72.195425
