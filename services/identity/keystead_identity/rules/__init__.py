"""What counts as a valid name, password or setting: the same on every route of every API."""
