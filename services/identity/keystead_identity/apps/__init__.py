"""Telling the operator's own apps from others, and banning devices that keep trying."""
