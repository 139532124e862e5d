"""What has changed since the last valuation: the analysis of change, and restated cells."""
