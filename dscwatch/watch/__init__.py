"""Keeping the watch: own position, distress events, alarms and the log."""
