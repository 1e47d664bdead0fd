"""The rows of each input table: checked against the ledger, and stored if they are new."""
