"""What stands around a row: the titles above it, the settings before it, and the rows beside it."""
