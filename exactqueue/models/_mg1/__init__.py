"""The kernels of M/G/1. Equation numbers are those of Runnenburg (1958), who takes arrival = 1."""
