"""Reading users' files and importing them.

A file becomes a grid (`files`), a table is found in it (`finding`, with `mappings`), its cells become values
(`values`), and its rows are checked and stored (`rows`). `reader` runs the first three steps, and `importing` the last.
"""
