"""Everything about one plant, as one document."""
