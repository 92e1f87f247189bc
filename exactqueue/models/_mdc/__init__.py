"""The kernels of M/D/c."""
