"""Energy accounts."""
