"""Several specifications at once: a controller that meets them, or a witness that none does."""
