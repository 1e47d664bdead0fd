"""Workbooks, read as they show.

The library calamine gives each cell's stored value. It leaves out number formats, errors, merged cells and what is
hidden, so a module for each file format surveys those, and `sheets` puts the two together.
"""
