"""Adaptive claims reserving for general insurers, after McGuire (2007)."""
