"""A table's entries to a line's claims, on their calendar grid."""
