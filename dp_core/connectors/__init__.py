"""Talks to a shop's own system: its orders and its catalog in, prices out."""
