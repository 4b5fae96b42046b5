"""Commands for members, which talk to a gateway as any client does."""
