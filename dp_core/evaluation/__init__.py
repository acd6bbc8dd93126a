"""Whether the prices made money."""
