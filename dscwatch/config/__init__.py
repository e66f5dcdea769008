"""The configuration file, and the settings that it gives."""
