"""The `keystead` command: the one place where services are wired together."""
