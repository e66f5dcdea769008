"""A watchkeeping receiver for maritime Digital Selective Calling."""
