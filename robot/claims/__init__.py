"""Periods, a line's claims experience, indexation and data checks."""
