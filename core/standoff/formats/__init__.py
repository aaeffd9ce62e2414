"""From the bytes of files to arrays. Only `disk` opens a file; a reader has just the bytes given.

The readers are our own, because a part that is quietly left out is a false gap: trimesh 5.2
raises no error for many STL, OBJ, OFF and ASCII PLY files that are cut off.
"""
