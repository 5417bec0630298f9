"""Lower bounds and proofs. Private."""
