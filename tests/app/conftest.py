import pytest

from tests.app.scratch import write_course
from tests.browser.conftest import browser, page  # noqa: F401 (fixtures)

pytest.register_assert_rewrite("tests.app.tour")


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    return write_course(tmp_path_factory.mktemp("scratch"))
