"""The demand model: each item's filter, its noise and calendar, and what the whole shop shares."""
