"""A record for each customer: the inputs are tested, and the rest is replayed."""
