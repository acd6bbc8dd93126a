"""What is done to a workspace: taking files in, runs, approval, what-if, alerts and set-up."""
