"""Any table that a person saved: its rows, its header, and the numbers, times and names in its cells."""
