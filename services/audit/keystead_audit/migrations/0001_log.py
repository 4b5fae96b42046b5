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
    record bytea NOT NULL,
    hashes bytea NOT NULL
);
CREATE INDEX ON log (stream, version);
CREATE INDEX ON log (member_id, position) WHERE member_id IS NOT NULL;
CREATE INDEX ON log (type, position);
CREATE INDEX ON log (category, position) WHERE category IS NOT NULL;
CREATE INDEX ON log (time);
CREATE TABLE checkpoints (
    number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    size bigint NOT NULL,
    document bytea NOT NULL
);
CREATE INDEX ON checkpoints (size, number);
CREATE TABLE published (number bigint NOT NULL);
INSERT INTO published VALUES (0);
CREATE TABLE gaps (position bigint PRIMARY KEY);
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the audit log is append-only';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON log EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON checkpoints EXECUTE FUNCTION refuse_change();
ALTER TABLE log ENABLE ALWAYS TRIGGER append_only;
ALTER TABLE checkpoints ENABLE ALWAYS TRIGGER append_only;
"""


def upgrade() -> None:
    op.execute(LOG + DEAD_LETTERS)
