"""Install splitlab as users do, outside the checkout, and use it: every page, then the papers.

    python .ci/installs.py python3.11 python3.13

Each Python gets a wheel and a git+file:// URL of the last commit, each in a new environment.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT))

from tests.app.tour import PAGES, tour  # noqa: E402
from tests.browser.harness import serve, shared_browser, watched_page  # noqa: E402

# No UTF-8 by default, as on many Windows machines.
PLAIN_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def check(python, source, browser):
    with tempfile.TemporaryDirectory() as folder:
        run(python, "-m", "venv", "env", cwd=folder)
        scripts = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        run(scripts / "pip", "install", source, cwd=folder)
        assert any(Path(folder).glob("env/**/splitlab/py.typed"))
        command = [scripts / "splitlab"]
        version = run(*command, "--version", cwd=folder).strip()
        with serve(command=command, env=PLAIN_LOCALE) as server, watched_page(browser) as page:
            tour(page, server.url)
        print(f"{version} on {python} from {source}: {len(PAGES)} pages work", flush=True)
        assert json.loads(run(*command, "reproduce", "--json", cwd=folder))
        print("  and the papers rerun", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pythons", nargs="*", default=[sys.executable])
    parser.add_argument("--only", choices=["wheel", "git"])
    options = parser.parse_args()
    url = f"git+{CHECKOUT.as_uri()}"
    with tempfile.TemporaryDirectory() as wheels, shared_browser() as browser:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", url, cwd=wheels)
        sources = {"wheel": next(Path(wheels).glob("*.whl")), "git": url}
        for python in options.pythons:
            for kind in [options.only] if options.only else sources:
                check(python, sources[kind], browser)


if __name__ == "__main__":
    main()
