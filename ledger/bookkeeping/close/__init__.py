"""The close: measure each group, record and post what that derives, and lock the period."""
