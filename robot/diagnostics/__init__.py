"""Residuals, actual against expected, and flags."""
