"""The retention models, a family to a module. Each module lists its own in `DEFINITIONS`."""
