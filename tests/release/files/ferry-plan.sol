Route #1: mill pier island farm
Cost 19
