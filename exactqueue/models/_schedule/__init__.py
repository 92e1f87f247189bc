"""A day of periods, through which the queue carries over."""
