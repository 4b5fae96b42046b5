"""Signed challenges, and the record of which have been spent."""
