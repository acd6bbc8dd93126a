"""The ensemble forecaster."""
