"""The search and its numba kernels. Private."""
