"""The kernels of GI/M/c."""
