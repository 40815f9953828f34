"""A supplier with a few consumers, all invented, for trying Saldo on one machine."""
