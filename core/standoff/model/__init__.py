"""What users describe and get back: shapes, poses, robots, scenes, options and results."""
