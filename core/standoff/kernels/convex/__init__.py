"""Two convex sets in up to three dimensions: support points, GJK and EPA."""
