"""`keystead import`: files as people really save them, read as a stream."""
