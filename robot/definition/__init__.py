"""A line's TOML as validated settings, and its basis formulas."""
