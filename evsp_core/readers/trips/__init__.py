"""The table with one row a trip."""
