"""A population of plans, and the crossover that breeds from it."""
