"""Putting the books right by adding to history: reversals, reopenings and manual journals."""
