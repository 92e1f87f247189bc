"""Lattice-path counts, boundary crossing and determinants; knows nothing of queues."""
