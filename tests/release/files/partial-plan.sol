Route #1: 1 2 3
Status unknown
Unserved: 4 5 6
Cost 33.2
