"""Sets of parameter values that inequalities describe, as `solve` and `stabilizing` give them."""
