-- From version 1 of the workspace to version 2. This file never changes either.

-- What the operator has decided. The other tables keep what the searches found, so a decision can be undone.
CREATE TABLE decisions (
    id INTEGER PRIMARY KEY,
    made INTEGER NOT NULL,     -- by the clock
    action TEXT NOT NULL,      -- dismiss, remove-fragment, confirm-parent, withdraw, discard-alerts
    event TEXT REFERENCES events,
    number INTEGER,            -- the object, the delivery, or the last alert that is discarded
    name TEXT NOT NULL,        -- of the object
    note TEXT NOT NULL,
    undone INTEGER,            -- by the clock
    undo_note TEXT
);

-- The sets that a withdrawn delivery brought wait here, in the columns of element_sets.
ALTER TABLE deliveries ADD COLUMN withdrawn INTEGER NOT NULL DEFAULT 0;
CREATE TABLE withdrawn_sets AS SELECT * FROM element_sets WHERE 0;
CREATE INDEX withdrawn_sets_by_object ON withdrawn_sets (norad_id, epoch);

-- 0 until a digest has shown the "news" in the run's details.
ALTER TABLE runs ADD COLUMN shown INTEGER NOT NULL DEFAULT 1;

-- Pieces of new debris that no event explains, and that have been announced.
CREATE TABLE announced_debris (
    norad_id INTEGER PRIMARY KEY,
    as_of INTEGER NOT NULL     -- of the last run that listed the piece
);

-- An alert now has a channel, and one about a problem has no run. No address is ever stored.
ALTER TABLE alerts RENAME TO alerts_of_version_1;
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY,
    run INTEGER REFERENCES runs,
    message TEXT NOT NULL,     -- JSON object, as the webhook gets it
    attempts INTEGER NOT NULL DEFAULT 0,
    last_error TEXT,
    delivered INTEGER,         -- by the clock, once every address of the channel has it
    channel TEXT NOT NULL DEFAULT 'webhook',   -- or notify
    reached TEXT NOT NULL DEFAULT ''           -- marks of the addresses that have it, parted by spaces
);
INSERT INTO alerts (id, run, message, attempts, last_error, delivered) SELECT * FROM alerts_of_version_1;
DROP TABLE alerts_of_version_1;
