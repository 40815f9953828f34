"""Stand-ins for real servers, so that Saldo runs with nothing else installed."""
