"""Finding the tables on a sheet, long or wide."""
