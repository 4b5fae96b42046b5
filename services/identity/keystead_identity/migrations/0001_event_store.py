from alembic import op

from keystead_shared.migrations.tables_v1 import EVENT_STORE

revision = "0001"
down_revision = None

# Counts that last minutes. Losing them in a crash is better than a disk flush for each.
COUNTERS = """
CREATE UNLOGGED TABLE counters (key text PRIMARY KEY, count integer NOT NULL, resets_at timestamptz NOT NULL);
"""


def upgrade() -> None:
    op.execute(EVENT_STORE + COUNTERS)
