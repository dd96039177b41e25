"""Deadheads over real roads, from an OpenStreetMap extract or an OSRM server."""
