"""The version of the way in which prices are made. Each run records it, and only this one is in the code."""

METHOD = 6  # raise it whenever the same facts and settings would give another price file
