"""The checks of `dscwatch doctor`. They change nothing, and send nothing."""
