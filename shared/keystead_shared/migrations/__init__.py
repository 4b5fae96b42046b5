"""Alembic, run once for each service on its own schema and its own `migrations` folder."""
