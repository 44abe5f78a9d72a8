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

# A server that nobody has used for an hour stops. Its files stay.
c.Spawner.args = ["--ServerApp.shutdown_no_activity_timeout=3600"]

# Put a proxy that speaks HTTPS in front of this address.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
