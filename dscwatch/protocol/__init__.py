"""Symbols, layouts, calls, identities and plain language. Pure: no I/O and no clock."""
