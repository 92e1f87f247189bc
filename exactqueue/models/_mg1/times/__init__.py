"""The quantities of M/G/1 that depend on a time. `methods` chooses among the other modules."""
