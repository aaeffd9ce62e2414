import os

# Tests run on every core already, so NumPy's idle threads would only spin beside them.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that the other workers are busy for as long as it is."""
    items.sort(key=lambda item: "bounds_checking" not in item.name)
