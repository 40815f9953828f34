"""Clients that fetch day-ahead prices. No Django, and no address of their own."""
