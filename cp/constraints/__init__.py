"""The constraints and costs of a region's model, one file for each feature.

Throughout, `a` and `b` are blocks, `v` is a visit, and `k` in a key `(b, k)` is a vehicle type.
"""
