"""Members from another system, with the password hashes that they had there."""
