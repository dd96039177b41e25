"""Questions that take many plans to answer: where chargers should go, and what if a figure were another."""
