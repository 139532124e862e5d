"""Adaptive claims reserving for general insurers, after McGuire (2007)."""

__version__ = "0.1.0"
