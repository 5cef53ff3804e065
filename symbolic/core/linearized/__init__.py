"""How a system that was read from equations of motion is shown, and how it is checked against them."""
