"""CP-SAT as steps of the search: it proposes routes, and the engine times, prices and judges them."""
