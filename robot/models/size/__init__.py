"""Sudden changes in the size of origins, found ahead of the models so that all of them follow."""
