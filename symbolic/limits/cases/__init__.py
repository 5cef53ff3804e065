"""Splits the values of the parameters into the cases in which a question has one answer."""
