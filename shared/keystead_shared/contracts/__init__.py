"""The commands, replies, refusals and events through which services know each other."""
