"""Saldo's own code, timed on a scratch installation. docs/performance.md gives the method."""
