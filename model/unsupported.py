"""Keys of the problem format that the solver cannot honour yet. Ignoring one would solve another problem."""

UNSUPPORTED: dict[str, set[str]] = {
    "Problem": {"leg_costs", "disruption"},
    "Vehicle": {"depart_by", "max_duration", "overload_cost", "overtime_cost", "return_cost", "quote"},
    "Visit": {"windows", "quote", "skip_cost"},
}
