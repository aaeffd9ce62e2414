"""From files to the model: robots, obstacles and trajectories."""
