"""Generators and the algorithms on them."""
