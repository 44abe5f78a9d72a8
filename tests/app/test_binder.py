"""binder/ as repo2docker runs it: a new environment, then a Jupyter server under a prefix."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.app.tour import tour
from tests.browser.harness import NOTEBOOKS, running, wait_for

CHECKOUT = NOTEBOOKS.parent


@pytest.mark.skipif(not shutil.which("bash") or os.name == "nt", reason="postBuild needs bash")
def test_the_installed_course_works_offline_under_a_prefix(tmp_path, page):
    scripts = tmp_path / "env" / "bin"
    env = {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}", "HOME": str(tmp_path)}
    for step in (
        [sys.executable, "-m", "venv", scripts.parent],
        # Compiling every file would triple the time; Python compiles those that it imports.
        [scripts / "pip", "install", "--no-compile", "-r", "binder/requirements.txt"],
        ["binder/postBuild"],
        [scripts / "pip", "check"],
    ):
        done = subprocess.run(
            step,
            cwd=CHECKOUT,
            env={**os.environ, "PATH": env["PATH"]},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]

    launch = [scripts / "jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    launch += ["--ServerApp.base_url=/user/x/"]
    env["PYTHONDONTWRITEBYTECODE"] = ""
    with running(launch, r"(http://127\S+token=\w+)", env) as server:
        assert server.url.endswith("/user/x/")
        page.goto(f"{server.url}?token={server.token}")
        assert page.url == f"{server.url}voila/render/index.ipynb"
        assert (tmp_path / "splitlab-course" / "index.ipynb").exists()
        tour(page, server.url)
        assert all(kernel.cmdline()[0].startswith(str(scripts)) for kernel in server.kernels())
        page.goto("about:blank")
        wait_for(lambda: not server.kernels(), 10, "the last kernel to end")
