import pytest

from tests.support.explorer import Explorer


@pytest.fixture(scope="session")
def explorer():
    """One server for many tests, so that each also shows that nothing of the last one's edits lingers."""
    return Explorer()
