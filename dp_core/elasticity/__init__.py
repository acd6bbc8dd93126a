"""Robust regression on a recent window, pooled by category."""
