"""Each page of the course, whole, in Voila; and a lesson in JupyterLab."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.app.tour import PAGES, visit
from tests.browser.harness import SCREEN, jupyterlab
from tests.browser.reader import drag, picture_changes, settle, slider

INKED = """(canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, i) => i % 4 === 3 && value).length"""
TOO_WIDE = """(nodes) => nodes.filter((node) => node.scrollWidth > node.clientWidth + 2)
    .map((node) => node.textContent.slice(0, 80))"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_accessible(page, course, name):
    page.emulate_media(color_scheme="dark" if PAGES.index(name) % 2 else "light")
    visit(page, course.url, name)
    if page.locator(".sl-lab").count():
        settle(page)
    assert page.locator("mjx-merror, .sl-problem, .sl-alert:not(:empty)").all_inner_texts() == []
    assert page.locator("mjx-container[display], .sl-formula").evaluate_all(TOO_WIDE) == []
    for lab in page.locator(".sl-lab").all():
        assert lab.bounding_box()["height"] <= SCREEN["height"]
        for canvas in lab.locator("canvas").all():
            assert canvas.evaluate(INKED) > 500
    found = Axe().run(page, {"exclude": ["mjx-container"]}).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert [(v["id"], [node["html"] for node in v["nodes"]]) for v in serious] == []


def test_a_lesson_runs_in_jupyterlab(page, tmp_path):
    with jupyterlab(tmp_path / "course") as server:
        page.goto(server.lab_url("04-inertia.ipynb"))
        page.wait_for_selector('.jp-Notebook-ExecutionIndicator[data-status="idle"]')
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('[data-command="runmenu:run-all"]').click()
        page.wait_for_selector(".sl-exercise", state="attached")
        page.locator(".jp-WindowedPanel-outer").evaluate("(view) => view.scrollTo(0, 900)")
        lab = page.locator(".sl-lab")
        lab.scroll_into_view_if_needed()
        page.wait_for_selector(".sl-figure[data-frame]")
        with picture_changes(lab):
            drag(slider(lab, "theta"), -25, 0)
        with picture_changes(lab):
            drag(lab.locator(".sl-handle"), -40, 10)
        assert "inertia.theta" not in page.url
        page.goto("about:blank")
