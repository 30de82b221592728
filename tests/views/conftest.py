import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    """One for each file of tests. It ends with the file, since Playwright holds the thread's event loop."""
    with chromium() as started:
        yield started
