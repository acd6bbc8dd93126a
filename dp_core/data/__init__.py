"""Sales and catalogs as validated facts, and the history that holds them."""
