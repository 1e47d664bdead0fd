"""Finding the group of each event: the one that it names, its claim's, its policy's, or a cohort of its portfolio."""
