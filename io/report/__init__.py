"""Plans as HTML."""
