"""Lattice-path counts, boundary crossing and determinants; knows nothing of queues."""

from exactqueue.paths.dummy import dummy_path

__all__ = ["dummy_path"]
