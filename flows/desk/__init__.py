"""Review in a browser: the report's pages, with a queue and the means to decide on a line."""
