"""The kernels that change a plan: destroy, insertion, exchanges and their acceptance."""
