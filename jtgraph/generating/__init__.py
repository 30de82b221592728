"""Rows and cells that were never seen: synthetic samples, and the values that fill blanks."""
