"""Checks and prices a schedule from anywhere.

The audit reads the fields of a case and works everything else out for itself. It shares no constraint or
cost code with the engine or the dispatchers, so that a fault in them cannot hide here too.
"""
