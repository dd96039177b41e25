"""What surrounds every page: its address, its session and the order of its requests."""
