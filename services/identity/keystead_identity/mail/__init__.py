"""Writing and sending letters."""
