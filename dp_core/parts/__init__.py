"""A user's own forecasters, rules, sources and destinations: what they are, and how they are found and called."""
