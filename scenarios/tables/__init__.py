"""Reads any table file into rows of text, and text into numbers."""
