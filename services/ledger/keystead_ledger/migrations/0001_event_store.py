from alembic import op

from keystead_shared.migrations.tables_v1 import DEAD_LETTERS, EVENT_STORE, INBOX

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute(EVENT_STORE + INBOX + DEAD_LETTERS)
