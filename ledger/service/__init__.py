"""One function for each thing that a user does. The command line, the page and `Ledger` all go through these.

Each takes the open ledger first (see `opening`). One that writes is a whole action: it does all that it says, or raises
`LedgerError` and writes nothing. One that only reads is called inside `store.reading()`, and the rows of its table
may be a stream that ends with that view. Each imports the heavy parts as it runs, so that a command starts quickly.
"""
