"""Calls to the outside: one module per format, one per transport, joined in `outputs`."""
