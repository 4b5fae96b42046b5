"""A client for Keystead, and guards for services that trust it."""
