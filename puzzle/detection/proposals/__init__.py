"""The finders. Each only proposes objects that may share an origin, and days on which they may have parted."""
