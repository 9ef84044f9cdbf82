import pytest
from hypothesis import HealthCheck, settings

from cecdpop.tables.tiny import always_compiled

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Most test problems are tiny, and are meant to test the machine code. test_tiny.py compares the two."""
    with always_compiled():
        yield


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no core is left alone with one at the end."""
    longest = ("tests/released/test_released.py", "tests/paper/test_notebooks.py")
    items.sort(key=lambda item: (not item.nodeid.startswith(longest), not item.nodeid.startswith("tests/")))
