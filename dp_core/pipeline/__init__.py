"""The pricing day: its steps, and their order."""
