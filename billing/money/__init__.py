"""Invoices, payments, payouts and charges: all that follows a settled month."""
