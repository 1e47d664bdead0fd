"""Tables as text, CSV, JSON and workbooks."""
