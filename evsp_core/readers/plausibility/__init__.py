"""What can be read without an error, but is probably not what the planner meant."""
