"""Finding a table in a grid: its header, which column fills which of ours, its rows and its totals."""
