"""The kernels of the many-server queue."""
