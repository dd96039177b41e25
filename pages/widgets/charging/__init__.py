"""Parts of the Charging page."""
