"""CP-SAT models: the repair of a region, timetables and conflicts. Private."""
