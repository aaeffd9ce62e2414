"""A robot's cell, from the files and the messages that describe it."""
