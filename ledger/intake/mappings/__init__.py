"""Mappings, which describe a source system's own layout."""
