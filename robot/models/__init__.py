"""The reserving models: which ratios to filter, and how to project them."""
