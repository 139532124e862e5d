"""The cost of claims above a threshold: how many are still to emerge, their size, and the sum."""
