"""The charts, as plain data for Plotly: its own objects take too long to build."""
