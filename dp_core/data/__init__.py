"""Sales and catalogs as validated facts, the history that holds them, and the day that is priced from it."""
