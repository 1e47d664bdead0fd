"""Taking groups through their periods, each under its own model, and keeping where they stand."""
