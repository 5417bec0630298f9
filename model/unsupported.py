"""Keys of the problem format that the solver cannot honour yet. Ignoring one would solve another problem."""

UNSUPPORTED: dict[str, set[str]] = {
    "Vehicle": {"max_duration"},
    "Visit": {"windows", "skip_cost"},
}
