"""Special functions, each with relative accuracy however small its value."""
