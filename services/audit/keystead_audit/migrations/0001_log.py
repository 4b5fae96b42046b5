from alembic import op

from keystead_shared.migrations.tables_v1 import DEAD_LETTERS

revision = "0001"
down_revision = None

LOG = """
CREATE TABLE log (
    position bigint PRIMARY KEY CHECK (position >= 0),
    event_id uuid NOT NULL UNIQUE,
    source text NOT NULL,
    type text NOT NULL,
    category text,
    stream text COLLATE "C" NOT NULL,
    version integer NOT NULL,
    member_id text COLLATE "C",
    time timestamptz NOT NULL,
    record bytea NOT NULL
);
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the audit log is append-only';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON log EXECUTE FUNCTION refuse_change();
ALTER TABLE log ENABLE ALWAYS TRIGGER append_only;
"""


def upgrade() -> None:
    op.execute(LOG + DEAD_LETTERS)
