"""Simulator input, curve tables and results: the text of each format."""
