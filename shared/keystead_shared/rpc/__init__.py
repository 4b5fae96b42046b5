"""Two transports for the same commands: a direct call, or HTTP between processes."""
