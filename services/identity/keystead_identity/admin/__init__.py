"""What admins and operators do to members."""
