"""The workspace on disk: persistence, and nothing else."""
