"""What the columns of a table mean. Only headings settle that, and never the values under them."""
