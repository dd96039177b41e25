"""The arrays that all methods work on, and how they are built from a problem."""
