"""The 3-D viewer. All but `opening`, `drawing` and `sample` needs viser."""
