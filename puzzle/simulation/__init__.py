"""Simulated break-ups, for samples, tests and calibration."""
