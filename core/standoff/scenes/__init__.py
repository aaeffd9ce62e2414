"""Questions about robots among bodies."""
