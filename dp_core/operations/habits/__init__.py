"""Reads from a new shop's files how its owner prices, so that our prices look like the owner's."""
