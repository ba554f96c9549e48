"""The functions that `matric` exports."""
