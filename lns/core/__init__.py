"""The kernels' arrays, and the operations on them that every move shares."""
