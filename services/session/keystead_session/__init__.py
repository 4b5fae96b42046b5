"""Sessions, their tokens, and the feed that tells gateways of revocations."""
