"""Bytes in; checked values, or an error that says where and why, out. No Django."""
