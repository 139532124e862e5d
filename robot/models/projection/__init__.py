"""From a fitted filter to future cells."""
