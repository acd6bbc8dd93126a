"""Simulated shops with known elasticities."""
