"""From trajectory files to waypoints."""
