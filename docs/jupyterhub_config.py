"""JupyterHub for a class on one Linux machine. docs/hosting.md tells how to use it."""

import sys
from pathlib import Path

c = get_config()  # noqa: F821 (JupyterHub provides get_config)

# Everyone with an account on this machine may log in. For a university login, set
# c.JupyterHub.authenticator_class.
c.Authenticator.allow_all = True

# Each student's server starts in this environment, where binder/postBuild has installed the course.
c.Spawner.cmd = [str(Path(sys.executable).with_name("jupyterhub-singleuser"))]
c.Spawner.default_url = "/voila/render/index.ipynb"
c.Spawner.http_timeout = 120  # A whole class may log in within the same minute.
c.JupyterHub.active_server_limit = 40

# A kernel without a page ends after an idle hour, and then its server stops. The files stay.
c.Spawner.args = [
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--ServerApp.shutdown_no_activity_timeout=1800",
]

# Put a proxy that speaks HTTPS in front of this address.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
