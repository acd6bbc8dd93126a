"""The independent check, the reasons and the table that goes out."""
