"""Column generation: a bound that accounts for the battery, and plans built on it."""
