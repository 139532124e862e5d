"""Price indices and yield curves."""
