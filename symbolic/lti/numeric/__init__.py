"""Large state-space models in numbers, without polynomials: floats propose, and balls prove."""
