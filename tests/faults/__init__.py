"""The fault suite. `docs/reliability.md` gives its method."""
