"""The figures that an actuary books from: the standard exhibit, and development triangles."""
