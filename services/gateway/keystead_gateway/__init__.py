"""Routes, guards and wire shapes. The gateway holds no member data and no account rule."""
