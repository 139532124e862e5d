"""Ordinary awkward lines whose truth is known: one module for each cause."""
