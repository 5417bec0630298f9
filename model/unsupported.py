"""Keys of the problem format that the solver cannot honour yet. Ignoring one would solve another problem."""

UNSUPPORTED: dict[str, set[str]] = {
    "Problem": {"dependencies", "leg_costs", "disruption", "max_lateness_cost"},
    "Vehicle": {"depart_by", "max_duration", "skills", "overload_cost", "overtime_cost", "return_cost", "quote"},
    "Visit": {"skills", "windows", "start_cost", "quote", "skip_cost"},
}
