"""Dates as Ukrainian documents write them. Django's own spell the month out."""

DATE_FORMAT = "d.m.Y"
DATETIME_FORMAT = "d.m.Y, H:i"
