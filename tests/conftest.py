import pytest

from tests.kernels.second_run import second_run


def pytest_collection_modifyitems(items):
    """The second run takes the other core from the start, and is waited for last."""
    items.sort(key=lambda item: "rerun" in item.fixturenames)


@pytest.fixture(scope="session", autouse=True)
def started_early(request):
    if any("rerun" in item.fixturenames for item in request.session.items):
        request.getfixturevalue("rerun")


@pytest.fixture(scope="session")
def rerun(pytestconfig, tmp_path_factory):
    with second_run(pytestconfig.rootpath, tmp_path_factory.mktemp("rerun")) as finish:
        yield finish
