"""Soft decoding, for what the Annex A flow could not read. docs/weak-signals.md tells the method."""
