"""Given the rotations and their charging stops: who runs what tomorrow, and who charges when and how fast."""
