"""Old names, until the reports use `queries.manual_journals`."""

UNDECIDED = """NOT EXISTS (SELECT 1 FROM event WHERE ref = 'journal:' || m.id)
    AND m.id NOT IN (SELECT json_extract(detail, '$.journal') FROM action WHERE kind = 'reject')"""
