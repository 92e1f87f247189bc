"""Matrix exponentials, enumeration and quadrature that share nothing with the product."""
