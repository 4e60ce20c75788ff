"""Where a workspace keeps the lasting pages of its events and leads, relative to its folder."""


def event_path(event_id: str) -> str:
    return f"events/{event_id}.html"


def briefing_path(event_id: str) -> str:
    return f"briefings/{event_id}.html"


def lead_path(lead_id: str) -> str:
    return f"leads/{lead_id}.html"
