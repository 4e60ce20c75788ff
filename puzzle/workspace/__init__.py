"""The logic of a day in a workspace, without Prefect: intake, look-back, events, alerts and exports."""
