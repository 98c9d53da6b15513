"""Policies that decide who runs and at what output."""
