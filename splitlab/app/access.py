"""Who may reach a kernel, and how. These are extension points that jupyter_server documents."""

from typing import Any

from jupyter_server.auth.authorizer import Authorizer
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection

KERNELS = "splitlab_kernels"  # The key of the `Kernels` in the web application's settings.


def owns(handler: Any, kernel_id: str) -> bool:
    """Whether the kernel belongs to a page that this visitor opened."""
    owner = handler.settings[KERNELS].owner(kernel_id)
    # Only a room tells its visitors apart; any other server has one user.
    if isinstance(handler.authorizer, OwnKernelOnly):
        return bool(owner == handler.current_user.username)
    return owner is not None


class OwnKernelOnly(Authorizer):
    """A visitor to a room may see and use the kernels of their own pages, and nothing else."""

    def is_authorized(self, handler: Any, user: Any, action: str, resource: str) -> bool:
        return (
            resource == "kernels"
            and action in ("read", "execute")
            and owns(handler, handler.path_kwargs.get("kernel_id", ""))
        )


class KernelSocket(ZMQChannelsWebsocketConnection):
    """Sends each message at once. Nagle's algorithm would hold a frame back for 40 ms."""

    def connect(self) -> Any:
        handler = self.websocket_handler
        handler.set_nodelay(True)
        if kernels := handler.settings.get(KERNELS):
            kernels.connected(self.kernel_id, handler)
        return super().connect()
