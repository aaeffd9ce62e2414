"""Two bodies of any shape: trees of boxes over their convex parts."""
