"""One bus's day: the ways between its trips, its charging stops, its plugs and its depot."""
