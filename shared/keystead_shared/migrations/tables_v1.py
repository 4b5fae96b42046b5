"""Tables that several services create in their first revision. Released: change them by a new revision."""

EVENT_STORE = """
CREATE TABLE events (
    stream text COLLATE "C" NOT NULL,
    version integer NOT NULL CHECK (version > 0),
    record bytea NOT NULL,
    private bytea,
    PRIMARY KEY (stream, version)
);
CREATE TABLE keys (
    owner text COLLATE "C" PRIMARY KEY,
    wrapped bytea NOT NULL
);
CREATE INDEX ON keys (substr(wrapped, 1, 4));
CREATE TABLE outbox (
    position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    stream text COLLATE "C" NOT NULL,
    version integer NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
CREATE TABLE streams (
    stream text COLLATE "C" PRIMARY KEY,
    version integer NOT NULL,
    member_id text COLLATE "C",
    expires_at timestamptz,
    state bytea NOT NULL
) WITH (fillfactor = 80);
CREATE INDEX ON streams (member_id) WHERE member_id IS NOT NULL;
CREATE INDEX ON streams (expires_at) WHERE expires_at IS NOT NULL;
CREATE TABLE errands (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    stream text COLLATE "C" NOT NULL,
    version integer NOT NULL,
    sealed bytea NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    due_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON errands (due_at);
CREATE TABLE claims (
    claim text COLLATE "C" PRIMARY KEY,
    stream text COLLATE "C" NOT NULL,
    version integer
);
"""

INBOX = """
CREATE TABLE inbox (event_id uuid PRIMARY KEY);
"""

DEAD_LETTERS = """
CREATE TABLE dead_letters (
    digest bytea PRIMARY KEY,
    record bytea NOT NULL,
    reason text NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now()
);
"""
