"""The items to price today."""
