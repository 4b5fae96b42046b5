"""`/api/admin`, for admins."""
