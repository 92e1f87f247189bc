"""Grids, writers, workers and resuming."""
