"""Reading the journal: statements, listings and explanations."""
