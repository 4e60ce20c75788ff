"""Whether a cloud is a break-up: its odds against chance, and what else looks like one."""
