"""Questions about two shapes."""
