"""What the models say about one detected event: its size and masses, its effect on others, and its future."""

from puzzle.aftermath.assessment.event_assessment import Assessment, assess

__all__ = ["Assessment", "assess"]
