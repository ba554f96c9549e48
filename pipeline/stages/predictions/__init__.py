"""The third stage: a prediction for every soil."""
