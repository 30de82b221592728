import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="package")
def browser():
    """One for all the tests of pages. It ends with them, since Playwright holds the thread's event loop."""
    with chromium() as started:
        yield started
