"""How a model declares its parameters and quantities."""
