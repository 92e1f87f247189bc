"""The kernels of the tandem models."""
