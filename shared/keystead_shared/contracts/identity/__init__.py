"""Commands of the identity service."""
