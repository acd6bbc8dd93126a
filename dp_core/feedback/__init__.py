"""Turns the history, day by day, into what is known of each item."""
