"""Benchmarks that users can run on their own machine. Each yields its findings as lines of text."""
