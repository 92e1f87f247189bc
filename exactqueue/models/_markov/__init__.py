"""The seam between a Markovian model and the engine: descriptions, quantities and answers."""
