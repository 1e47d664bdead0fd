"""Who may reach the page: the names it answers to, sessions, and the slowing of guessed passwords."""
