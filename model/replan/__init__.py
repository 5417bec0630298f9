"""Planning again during the day: what has happened, the problem that is left, and the two joined again."""
