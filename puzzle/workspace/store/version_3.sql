-- Format version 3: a jump is dated, and judged against its object's habits. Older jumps have neither.

ALTER TABLE jumps ADD COLUMN habit TEXT NOT NULL DEFAULT '';  -- departs, steered or empty
ALTER TABLE jumps ADD COLUMN impulse TEXT;                     -- JSON object: its epoch, place and direction
