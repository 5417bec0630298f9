"""Problems, plans and the checker. Private: import the public names from `routesat`."""
