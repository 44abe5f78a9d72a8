"""Make sure that the tests have a Chromium that starts, and install one if they do not."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.harness import shared_browser


def starts():
    try:
        with shared_browser() as browser:
            print(f"Chromium {browser.version}")
    except Error:
        return False
    return True


def from_apt():
    if shutil.which("apt-get") and os.geteuid() == 0:
        env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], env=env)
        packages = ["--no-install-recommends", "chromium", "fonts-dejavu-core"]
        subprocess.run(["apt-get", "install", "-qq", *packages], env=env)
    return starts()


def from_playwright():
    subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"])
    return starts()


if not (starts() or from_apt() or from_playwright()):
    sys.exit("No Chromium starts. Install one, and put it on PATH or in SPLITLAB_CHROMIUM.")
