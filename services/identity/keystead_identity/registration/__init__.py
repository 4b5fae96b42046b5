"""Making a member."""
