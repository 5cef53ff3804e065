"""The public `step_info`, and the same figures for a loop."""
