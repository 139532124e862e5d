"""Revisions and sign-offs on disk."""
