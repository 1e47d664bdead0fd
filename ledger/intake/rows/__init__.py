"""The rows of each input table: checked against the ledger, and stored if they are new.

Each table that `import` takes has a module of its own name here, with a function `take(run, receipts)`.
"""
