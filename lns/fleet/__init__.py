"""What a real fleet adds to a route: loads, limits, reloads, releases, breaks and paid hours."""
