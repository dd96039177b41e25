"""Local search: fewest buses first, then fewest deadhead km."""
