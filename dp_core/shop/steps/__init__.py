"""Each step of an operation, with the summary of what it did. The flows make a task of each."""
