from alembic import op

from keystead_shared.migrations.tables_v1 import DEAD_LETTERS, EVENT_STORE, INBOX

revision = "0001"
down_revision = None

REVOCATION_FEED = """
CREATE TABLE feed_head (position bigint NOT NULL);
INSERT INTO feed_head VALUES (0);
CREATE TABLE feed (
    position bigint PRIMARY KEY,
    member_id text NOT NULL,
    added_at timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE leases (
    holder text PRIMARY KEY,
    position bigint NOT NULL,
    renewed_at timestamptz NOT NULL
);
"""

LAST_SEEN = """
CREATE TABLE last_seen (session_id text PRIMARY KEY, time timestamptz NOT NULL);
"""


def upgrade() -> None:
    op.execute(EVENT_STORE + INBOX + DEAD_LETTERS + REVOCATION_FEED + LAST_SEEN)
