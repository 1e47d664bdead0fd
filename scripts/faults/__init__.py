"""Killing the ledger's work while it writes. Each kill must leave all or nothing, verify, and run again."""
