"""Travel along real roads, from OSRM: in this process, or on the user's server."""
