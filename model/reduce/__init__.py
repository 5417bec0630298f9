"""What is derived from a problem once, and shared by the search, CP-SAT and the proofs."""
