"""One function for each page. It takes a visit and gives the blocks to draw."""
