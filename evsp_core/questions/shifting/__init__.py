"""Which trips to move by a few minutes, so that the fleet falls."""
