from alembic import op

from keystead_shared.migrations.tables_v1 import EVENT_STORE

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute(EVENT_STORE)
