"""Replays new and corrected days through the models, from the last checkpoint that still holds."""
