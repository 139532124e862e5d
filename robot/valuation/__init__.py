"""Claims and settings to a valuation, with no input or output."""
