"""Parts of the Transition page."""
