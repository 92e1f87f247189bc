"""Chains from files, from text and from Python's matrices."""
