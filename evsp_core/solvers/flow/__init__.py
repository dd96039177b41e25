"""Buses as a flow through one graph: prices for the trips, the bound that they prove, and plans drawn from them."""
