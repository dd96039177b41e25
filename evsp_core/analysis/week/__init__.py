"""The fleet that covers the days of a week, what is proven about it, and its tables."""
