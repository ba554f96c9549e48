"""Exports: choosing soils, getting their curves into a form that runs, and writing the files."""
