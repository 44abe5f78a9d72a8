"""Try docs/jupyterhub_config.py with a real JupyterHub on loopback, and two users.

    python .ci/hub_trial.py

Needs bash and npm. Everything is installed into a temporary folder. Only the login and the
spawner differ from the example: the trial creates no accounts on this machine.
"""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT))

from tests.app.tour import PAGES, move_slider, tour  # noqa: E402
from tests.browser.harness import running, shared_browser, wait_for, watched_page  # noqa: E402

CONFIG = """
load_subconfig({example!r})
c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = {password!r}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = [*c.Spawner.args, "--allow-root"]
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
"""


def install(folder):
    """Follow docs/hosting.md, and return the PATH that has the result."""
    path = f"{folder}/env/bin:{folder}/node_modules/.bin:{os.environ['PATH']}"
    for step in (
        [sys.executable, "-m", "venv", folder / "env"],
        ["pip", "install", "-q", "-r", "binder/requirements.txt", "jupyterhub"],
        ["binder/postBuild"],
        ["npm", "install", "--prefix", folder, "configurable-http-proxy"],
    ):
        subprocess.run(step, cwd=CHECKOUT, env={**os.environ, "PATH": path}, check=True)
    return path


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def log_in(page, hub, name, password):
    page.goto(hub.url)
    page.fill("[name=username]", name)
    page.fill("[name=password]", password)
    page.click("[type=submit]")
    page.wait_for_url(f"{hub.url}user/{name}/voila/render/index.ipynb*", timeout=120_000)


def trial(hub, password, browser):
    with watched_page(browser) as ada, watched_page(browser) as bob:
        log_in(ada, hub, "ada", password)
        log_in(bob, hub, "bob", password)
        tour(bob, f"{hub.url}user/bob/", PAGES[:1])
        tour(ada, f"{hub.url}user/ada/")
        move_slider(bob)
        with_ada = len(hub.all_kernels())
        assert bob.goto(ada.url).status == 403, "bob could open ada's server"
        move_slider(ada)
        ada.goto("about:blank")
        wait_for(lambda: len(hub.all_kernels()) <= 2, 20, "all kernels but the two spares to end")
    print(f"Two users, {len(PAGES)} pages, {with_ada} kernels; each is shut out of the other's.")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, password = Path(name), secrets.token_hex(16)
        path = install(folder)
        config = CONFIG.format(
            example=str(CHECKOUT / "docs" / "jupyterhub_config.py"),
            password=password,
            homes=str(folder / "home" / "{username}"),
            ports=free_ports(3),
        )
        (folder / "trial.py").write_text(config, encoding="utf-8")
        command = [folder / "env/bin/jupyterhub", "-f", folder / "trial.py"]
        announcement = r"JupyterHub is now running at (\S+)"
        with running(command, announcement, {"PATH": path}) as hub, shared_browser() as browser:
            hub.url = hub.url.rstrip("/") + "/"
            try:
                trial(hub, password, browser)
            except BaseException:
                print(hub.log()[-6000:])
                raise


if __name__ == "__main__":
    main()
