"""One bus's day: the ways between its trips, its charging stops and times, and its depot."""
