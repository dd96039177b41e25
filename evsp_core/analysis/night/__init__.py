"""What the night of a managed plan comes to at each depot."""
