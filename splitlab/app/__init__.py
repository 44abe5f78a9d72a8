"""The `splitlab` command, and the course as an extension of a Jupyter server."""

from splitlab.app.settings import configure

__all__ = ["configure"]
