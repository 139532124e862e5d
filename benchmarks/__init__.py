"""Repeatable measurements of accuracy and speed. They need the `benchmark` extra."""
