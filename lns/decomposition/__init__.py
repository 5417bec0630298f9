"""Clusters of routes that are searched on their own."""
