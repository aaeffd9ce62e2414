"""Distances in any dimension, by any solver and in any norm."""

from standoff.pairs.general.answers import Answers, one_answer
from standoff.pairs.general.arguments import query_for

__all__ = ["Answers", "one_answer", "query_for"]
