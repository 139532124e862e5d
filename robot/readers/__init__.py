"""Users' files to claims."""
