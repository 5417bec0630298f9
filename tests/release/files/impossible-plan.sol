Status infeasible
Conflict: 'a' and 'b' must start together (dependency 0). 'b' cannot start before 30, so 'a' cannot start before 30; but its window and the shifts need it to start by 10. They miss by 20.
