"""The pairs of a robot's links that need no check, and the SRDF that lists them."""
