"""Claim extracts: batches of rows, to each line's transactions, to its triangles."""
