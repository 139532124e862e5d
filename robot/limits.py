"""Bounds on input, well above real use, so that a mistake is refused before it is expensive."""

MAX_PERIODS = 400  # Origins, development periods or tail: a century of quarters.
MAX_HORIZON = 2 * MAX_PERIODS  # The longest data, with the longest tail.
MAX_SEGMENTS = 20
MIN_REPLICATES = 10
MAX_REPLICATES = 200_000
# Each of these three needs several gigabytes at its limit.
MAX_PROJECTION_CELLS = 1_000_000  # A line's segments by origins by development, tail and all.
MAX_DRAWS = MAX_PERIODS * MAX_REPLICATES  # Its segments by origins by replicates.
MAX_PARAMETERS = 10_000  # Of a filter: its static terms, and each origin's drifting ones.
MAX_FORMULA_LENGTH = 500
MAX_FORMULA_DEPTH = 30
MAX_BASIS_TERMS = 200
MAX_FILE_BYTES = 250_000_000
MAX_DEFINITION_BYTES = 1_000_000
MAX_UNPACKED_BYTES = 250_000_000  # A workbook or a Parquet file.
MAX_CELLS = 50_000_000  # In a table, or on the grids of all its lines together.
MAX_EXTRACT_ROWS = 50_000_000  # About 5 GB while it is read.
MAX_EXTRACT_LINES = 10_000
MAX_WORKBOOK_CELLS = 10_000_000  # From A1 to each sheet's last value.
MAX_WORKBOOK_MEMORY = 1_000_000_000
MAX_WORKBOOK_SECONDS = 120
MAX_SERIES_CELLS = 100_000  # An index or a yield curve.
MAX_AMOUNT = 1e18
MAX_REGRESSION_CELLS = 16_000  # Past and future, in a classical regression: 30 years of quarters.
