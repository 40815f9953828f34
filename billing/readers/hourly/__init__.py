"""Hourly data in every layout, gathered into checked months."""
