"""Prefect flows. Installed as ``puzzle.flows``."""
