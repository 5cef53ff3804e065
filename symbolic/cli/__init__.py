"""The rhp command."""
