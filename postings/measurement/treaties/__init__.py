"""Treaties that cede from their terms: what each takes of the groups that it covers, and what it then posts."""
