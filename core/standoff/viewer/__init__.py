"""The 3-D viewer. All but `drawing` and `sample` needs viser."""
