"""One module per file format. Private: use `routesat.read`."""
