"""One function for each page. It takes the request and gives the blocks to draw."""
