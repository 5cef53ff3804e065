"""The limits of a large plant in numbers, from its proved roots."""
