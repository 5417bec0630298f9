"""How kernels are compiled, cached and called: the only code that knows numba's internals."""
