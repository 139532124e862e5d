"""Adaptive filters: arrays in, arrays out. Nothing here knows about insurance."""
