"""Nonlinear equations of motion: their notation, their equilibrium, and their linearization there."""
