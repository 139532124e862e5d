"""Pages and workbooks, drawn from stored results."""
