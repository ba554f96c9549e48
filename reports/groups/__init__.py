"""Comparing the levels of a soil property, such as treatments or depths."""
