"""Keeping users' CP-SAT rules during the search."""
