"""Keys of the problem format that the solver cannot honour yet. Ignoring one would solve another problem."""

UNSUPPORTED: dict[str, set[str]] = {
    "Problem": {"disruption"},
    "Vehicle": {"max_duration", "quote"},
    "Visit": {"windows", "quote", "skip_cost"},
}
