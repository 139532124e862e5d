"""The distribution of a book's total (McGuire section 6)."""
