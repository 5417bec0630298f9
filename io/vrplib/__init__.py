"""VRPLIB text."""
