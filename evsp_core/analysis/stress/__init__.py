"""A plan replayed on a bad day, by the rules of docs/model.md#a-bad-day."""
