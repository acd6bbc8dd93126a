"""What a table's columns and rows mean, whatever format it came in."""
