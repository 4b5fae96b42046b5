from alembic import op

revision = "0002"
down_revision = "0001"

MEMBER_CHANGES = """
CREATE TABLE member_changes (
    writer xid8 NOT NULL DEFAULT pg_current_xact_id(),
    member_id text NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
CREATE INDEX ON member_changes (writer);
CREATE FUNCTION note_member_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO identity.member_changes (member_id) VALUES (substr(OLD.stream, length('member-') + 1));
    RETURN NULL;
END $$;
CREATE TRIGGER member_changed AFTER UPDATE OR DELETE ON streams
FOR EACH ROW WHEN (starts_with(OLD.stream, 'member-')) EXECUTE FUNCTION note_member_change();
"""


def upgrade() -> None:
    op.execute(MEMBER_CHANGES)
