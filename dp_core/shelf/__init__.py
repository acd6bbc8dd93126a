"""What is on sale at what price, and how we know."""
