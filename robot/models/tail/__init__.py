"""Payments beyond the oldest age that claims have reached."""
