"""A data folder as one file: `keystead backup` and `keystead restore`."""
