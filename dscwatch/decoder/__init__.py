"""Bursts to calls: the Annex A flow, and repair from repeats."""
