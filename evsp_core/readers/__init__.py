"""From the files that planners bring to the model."""
