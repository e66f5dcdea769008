"""Samples to bursts, and calls to samples. Pure numpy, and streaming."""
