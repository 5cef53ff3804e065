"""Bounds, optima and the controllers that reach them."""
