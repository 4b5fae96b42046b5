"""Streams of events on PostgreSQL, with their current state, unique values and outbox."""
