-- Version 1 of the workspace. This file never changes: a later version is a script that is run after it.
-- Times are integer microseconds since 1970-01-01 00:00 UTC, in days of 86,400 s. Unknown is NULL or empty text.

-- Element sets that arrived together.
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    date INTEGER NOT NULL,     -- when the data was taken, by its own account
    stored INTEGER NOT NULL,   -- by the clock
    new_sets INTEGER NOT NULL,
    files TEXT NOT NULL        -- JSON array: path, sha256, format, records, refused, notes
);
CREATE INDEX deliveries_by_date ON deliveries (date);

-- Files that need not be read again. A stamp is opaque; one that is missing only costs a second reading.
CREATE TABLE file_stamps (stamp TEXT PRIMARY KEY) WITHOUT ROWID;

-- What a set calls its object. Names change, so they belong to the set.
CREATE TABLE labels (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    designator TEXT NOT NULL,
    object_type TEXT NOT NULL,
    classification TEXT NOT NULL,
    UNIQUE (name, designator, object_type, classification)
);

-- SGP4 mean elements, only ever added to. The day leads the key, so a run reads and writes one stretch of the file
-- however long the history is. Three elements end it, so that a set re-issued under its old epoch is kept too.
CREATE TABLE element_sets (
    day INTEGER NOT NULL,      -- of the epoch, counted from 1970-01-01
    norad_id INTEGER NOT NULL,
    epoch INTEGER NOT NULL,
    mean_motion_rad_s REAL NOT NULL,
    mean_anomaly_rad REAL NOT NULL,
    bstar REAL NOT NULL,
    eccentricity REAL NOT NULL,
    inclination_rad REAL NOT NULL,
    raan_rad REAL NOT NULL,
    argp_rad REAL NOT NULL,
    mean_motion_dot REAL NOT NULL,    -- as in a TLE: halved, rev/day^2
    mean_motion_ddot REAL NOT NULL,   -- as in a TLE: a sixth, rev/day^3
    element_set_number INTEGER NOT NULL,
    revolution_number INTEGER NOT NULL,
    created INTEGER,           -- as the provider states it
    known INTEGER NOT NULL,    -- from when a search may use the set
    label INTEGER NOT NULL REFERENCES labels,
    delivery INTEGER NOT NULL REFERENCES deliveries,
    PRIMARY KEY (day, norad_id, epoch, mean_motion_rad_s, mean_anomaly_rad, bstar)
) WITHOUT ROWID;

-- The extent of each object's history.
CREATE TABLE objects (
    norad_id INTEGER PRIMARY KEY,
    first_epoch INTEGER NOT NULL,
    last_epoch INTEGER NOT NULL,
    first_known INTEGER NOT NULL
);

-- The newest that object tables have said.
CREATE TABLE object_facts (
    norad_id INTEGER PRIMARY KEY,
    name TEXT,
    designator TEXT,
    object_type TEXT,          -- payload, rocket body, debris
    status TEXT,               -- working, dead
    launch_date INTEGER,
    decay_date INTEGER,
    rcs_m2 REAL,
    mass_kg REAL
);

-- Finished searches. A run's row, revisions, jumps and alerts are written in one transaction.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    as_of INTEGER NOT NULL,
    finished INTEGER NOT NULL, -- by the clock
    last_delivery INTEGER NOT NULL REFERENCES deliveries,
    program_version TEXT NOT NULL,
    details TEXT NOT NULL      -- JSON object: window, settings, stages, remarks
);
CREATE INDEX runs_by_as_of ON runs (as_of);

CREATE TABLE events (
    id TEXT PRIMARY KEY,
    first_run INTEGER NOT NULL REFERENCES runs,
    merged_into TEXT REFERENCES events   -- set when two events prove to be one
);

-- Every state that an event has had. The one with the highest id is the present.
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY,
    event TEXT NOT NULL REFERENCES events,
    run INTEGER NOT NULL REFERENCES runs,
    basis INTEGER NOT NULL,    -- the number of fragments in the search that gave the epoch and the parents
    announced INTEGER NOT NULL,   -- 1 if new or materially changed; later revisions are compared with it
    record TEXT NOT NULL       -- JSON object: an entry of "events" in events.json, format version 1
);
CREATE INDEX revisions_by_event ON revisions (event, id);

-- Lasting changes of an object's own orbit, manoeuvres included. The watch list is a selection from them.
CREATE TABLE jumps (
    norad_id INTEGER NOT NULL,
    epoch_before INTEGER NOT NULL,
    epoch_after INTEGER NOT NULL,
    delta_v_m_s REAL NOT NULL,
    name TEXT NOT NULL,
    object_type TEXT NOT NULL,
    found INTEGER NOT NULL,    -- the as_of of the first run that saw it
    PRIMARY KEY (norad_id, epoch_after)
) WITHOUT ROWID;
CREATE INDEX jumps_by_found ON jumps (found);

-- Messages for the webhook, whose address is never stored.
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    message TEXT NOT NULL,     -- JSON object, as it is sent
    attempts INTEGER NOT NULL DEFAULT 0,
    last_error TEXT,
    delivered INTEGER          -- by the clock
);
