"""Python's handle on a plan in the kernels."""
