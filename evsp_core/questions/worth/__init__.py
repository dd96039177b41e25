"""What one more charger would save and what the loss of each would cost. All of it is an estimate."""
