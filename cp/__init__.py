"""CP-SAT models: repair of a region and recombination of routes. Private."""
