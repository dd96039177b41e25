"""Parts of the Rotations page."""
