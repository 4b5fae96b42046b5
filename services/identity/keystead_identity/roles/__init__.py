"""Who may do more than a member."""
