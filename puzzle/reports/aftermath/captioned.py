"""A chart outside the report, where nothing else shows its caption."""

from __future__ import annotations

import plotly.graph_objects as go

from puzzle.reports.charts import Chart


def captioned(chart: Chart) -> go.Figure:
    """The chart's figure, with its caption under its title."""
    return chart.figure().update_layout(title={"subtitle": {"text": chart.caption}, "y": 0.95}, margin={"t": 100})
