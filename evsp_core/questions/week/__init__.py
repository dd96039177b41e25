"""A weekday, a Saturday and a Sunday under one scenario: reading the days, and planning them."""
