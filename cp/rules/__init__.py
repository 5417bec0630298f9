"""Users' own CP-SAT rules."""
