"""The step response of a stable system, and its figures: in closed form, or certified in ball arithmetic."""
