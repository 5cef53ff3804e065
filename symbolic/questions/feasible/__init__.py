"""Whether several specifications can hold together."""
