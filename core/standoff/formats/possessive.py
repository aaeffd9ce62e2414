"""`re` with possessive quantifiers, which keep a damaged file from making a match backtrack."""

import sys

if sys.version_info >= (3, 11):
    import re
else:
    import regex as re

__all__ = ["re"]
