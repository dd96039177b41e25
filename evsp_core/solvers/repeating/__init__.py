"""A day that repeats: trying rotations with their night, and reshaping them until the night suffices."""
