"""The running watch: receiver processes, their supervision, and the loop that decodes and publishes."""
