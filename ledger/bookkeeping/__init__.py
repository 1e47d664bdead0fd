"""What changes the books: posting, closing and corrections."""
