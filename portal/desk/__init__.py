"""The month-close page: one place to see a month through."""
