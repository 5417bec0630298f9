"""The kernels that time routes. `methods` picks one for the problem's features."""
