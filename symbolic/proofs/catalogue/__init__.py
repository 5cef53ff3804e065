"""The theorem catalogue. Each entry says exactly what it showed."""
