import pytest

from tests.browser.harness import serve, shared_browser, watched_page


@pytest.fixture(scope="session")
def course():
    """The real command, serving the real lessons."""
    with serve() as server:
        yield server


@pytest.fixture(scope="session")
def browser():
    with shared_browser() as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    """A 1366×768 page that fails its test on a request beyond loopback or an uncaught error."""
    with watched_page(browser) as page:
        yield page
