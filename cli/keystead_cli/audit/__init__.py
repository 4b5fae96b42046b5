"""`keystead audit`."""
