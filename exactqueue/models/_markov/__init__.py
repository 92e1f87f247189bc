"""What the Markovian models share: their quantities, and the published routes to them."""
