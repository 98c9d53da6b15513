"""Commitment methods: who runs."""
