"""Files, sheets and DataFrames, each brought to one form: a grid of text cells."""
