"""Accounting rules as pure functions. Nothing here touches a database, a file or the clock."""
