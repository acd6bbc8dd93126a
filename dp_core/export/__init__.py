"""Prices in the forms that a shop can upload."""
