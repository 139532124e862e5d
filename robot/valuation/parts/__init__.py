"""A line valued in parts, such as payments and recoveries, and their sum."""
