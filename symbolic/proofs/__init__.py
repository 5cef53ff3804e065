"""Loop verification, the theorem catalogue and the mpmath second opinion."""
