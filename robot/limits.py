"""Bounds on input, well above real use, so that a mistake is refused before it is expensive."""

MAX_PERIODS = 400  # Origins, development periods or tail: a century of quarters.
MAX_SEGMENTS = 20
MIN_REPLICATES = 10
MAX_REPLICATES = 1_000_000
MAX_FORMULA_LENGTH = 500
MAX_FORMULA_DEPTH = 30
MAX_BASIS_TERMS = 40
