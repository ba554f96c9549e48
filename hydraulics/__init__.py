"""The equations: retention, conductivity, infiltration, hysteresis, texture and units."""
