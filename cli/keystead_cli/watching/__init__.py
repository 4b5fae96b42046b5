"""`keystead status` and `keystead dead-letters`."""
