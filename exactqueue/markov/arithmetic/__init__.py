"""Three arithmetics for one job: weighted sums of the powers of a sparse matrix, read at a few places."""
