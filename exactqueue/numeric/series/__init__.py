"""Sums with proven remainders, and truncated power series."""
