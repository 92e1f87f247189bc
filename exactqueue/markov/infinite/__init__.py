"""Chains that are known only by the jumps from each state, and may have infinitely many states."""
