"""The first stage: files into the store."""
