"""Frames, a heap, and the tables that every 3-D kernel reads."""
