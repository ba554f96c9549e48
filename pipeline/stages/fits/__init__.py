"""The second stage: planning the missing fits, computing them in batches, and storing them."""
