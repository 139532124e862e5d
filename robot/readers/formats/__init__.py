"""A file's bytes to a sheet of cells, whatever saved it."""
