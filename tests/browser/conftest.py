import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import launch_chromium, serve, watched_page


@pytest.fixture(scope="session")
def course():
    """The real command, serving the real lessons."""
    with serve() as server:
        yield server


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A 1366×768 page that fails its test on a request beyond loopback or an uncaught error."""
    with watched_page(browser) as page:
        yield page
