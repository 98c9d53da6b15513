"""The plant: units, cost curves, losses, the clock, Observation and Decision."""
