"""Our results beside published, measured, exact and independently computed values."""
