"""Distances in any dimension, by any solver and in any norm."""

from standoff.pairs.general.query import general_distance

__all__ = ["general_distance"]
