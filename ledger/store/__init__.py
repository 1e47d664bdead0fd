"""The SQLite file: its schema, its one write path and its hash chain."""
