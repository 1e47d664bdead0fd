"""The journal on its way out: to Beancount, and in batches to a general ledger."""
