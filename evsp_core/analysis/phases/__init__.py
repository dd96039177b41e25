"""A fleet that goes electric year by year."""
