"""Whether every bus can be full again for the next day. `depots.nights` is the way in."""
