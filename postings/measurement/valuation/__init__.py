"""Time, curves and dated cash flows: what an amount is worth at an instant."""
