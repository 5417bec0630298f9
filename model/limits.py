"""The largest input accepted. Anything beyond is refused before work starts."""

MAX_NUMBER = 1e13  # above Unix times in milliseconds
MAX_VISITS = 200_000
MAX_VEHICLES = 1_000_000
MAX_FILE_BYTES = 128 * 2**20
MAX_JSON_DEPTH = 32
MAX_JSON_OBJECTS = 2_000_000
