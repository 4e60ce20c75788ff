-- Format version 4: leads last, a decision can be about one, and events are fitted with statements.
-- This file never changes.

-- Groups of new debris that may be a break-up.
CREATE TABLE leads (
    id TEXT PRIMARY KEY,
    first_run INTEGER NOT NULL REFERENCES runs
);

-- Every state that a lead has had. The one with the highest id is the present, unless its run's delivery is withdrawn.
CREATE TABLE lead_states (
    id INTEGER PRIMARY KEY,
    lead TEXT NOT NULL REFERENCES leads,
    run INTEGER NOT NULL REFERENCES runs,
    record TEXT NOT NULL       -- JSON object: an entry of "leads" in events.json, before the operator's decisions
);
CREATE INDEX lead_states_by_lead ON lead_states (lead, id);

ALTER TABLE decisions ADD COLUMN lead TEXT REFERENCES leads;
ALTER TABLE decisions ADD COLUMN details TEXT;   -- JSON object: what else the decision states or rests on

-- The states that an event has had as fitted with the operator's statements. Revisions owe nothing to those.
-- The newest whose decisions all stand is shown in place of the revisions, of which a created event may have none.
CREATE TABLE refits (
    id INTEGER PRIMARY KEY,
    event TEXT NOT NULL REFERENCES events,
    run INTEGER NOT NULL REFERENCES runs,   -- whose data it was fitted to
    told INTEGER NOT NULL,     -- 1 if the operator made it or was alerted; later refits are compared with it
    basis INTEGER NOT NULL,    -- the most fragments that one fit has had
    decisions TEXT NOT NULL,   -- JSON array: the ids of the decisions that it rests on
    leads TEXT NOT NULL,       -- JSON array: the ids of the leads whose pieces it holds
    record TEXT NOT NULL       -- JSON object: an entry of "events" in events.json, with "stated"
);

-- The new debris that stood beside the verdict of the latest search becomes the first leads.
-- announced_debris gets no more rows. It keeps those pieces from being announced again.
CREATE TEMPORARY TABLE first_leads AS
WITH latest AS (
    SELECT id, details, strftime('%Y-%m-%dT%H:%M:%fZ', (as_of + 500) / 1000 / 1e3, 'unixepoch') AS seen FROM runs
    WHERE as_of NOT IN (SELECT date FROM deliveries WHERE withdrawn)
        OR as_of IN (SELECT date FROM deliveries WHERE NOT withdrawn)
    ORDER BY as_of DESC, id DESC LIMIT 1
)
SELECT
    'L' || replace(substr(seen, 1, 10), '-', '') || '-' || json_extract(debris.value, '$.members[0]') AS id,
    latest.id AS run,
    seen,
    json_insert(debris.value, '$.breakup_probability', NULL) AS finding
FROM latest, json_each(CASE WHEN json_valid(details) THEN details ELSE '{}' END, '$.new_debris') AS debris;

INSERT INTO leads SELECT id, run FROM first_leads;
INSERT INTO lead_states (lead, run, record)
SELECT id, run, json_set(
    finding,
    '$.id', id, '$.status', 'open', '$.outcome', '', '$.merged_into', NULL,
    '$.simulated', json(CASE WHEN EXISTS (SELECT 1 FROM labels WHERE name LIKE 'SIMULATED%') THEN 'true' ELSE 'false' END),
    '$.first_seen', seen, '$.last_seen', seen, '$.last_supported', seen, '$.last_grown', seen,
    '$.ruled_out_since', NULL, '$.reopened_after_decision', 0,
    '$.latest', json(finding),
    -- The group's probability is for its window. A low one says nothing of a break-up before that.
    '$.breakup_probability', (SELECT p FROM (SELECT json_extract(finding, '$.breakup_probability') AS p) WHERE p >= 0.1),
    '$.member_details', json((
        SELECT json_group_array(json_object(
            'norad_id', value, 'name', '', 'designator', '', 'object_type', '', 'analyst_id', NULL, 'newest_set', NULL
        )) FROM json_each(finding, '$.members')
    ))
) FROM first_leads;
DROP TABLE first_leads;
