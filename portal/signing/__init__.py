"""Qualified signatures (КЕП) in the cabinet, and the public check of a signed act."""
