"""What the actuary expects of a group, and the cash that has settled it."""
