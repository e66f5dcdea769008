"""What the station gives out, frozen and typed, and the interface of the sinks that take it."""
