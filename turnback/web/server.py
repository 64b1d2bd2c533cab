"""Listen on this machine alone, until Ctrl-C."""

import secrets
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from turnback import InputError
from turnback.web.app import make_app
from turnback.web.guard import HOST
from turnback.web.session import Session

USUAL_PORT = 8750


class Server(uvicorn.Server):
    """Has its `address` from the start. A `port` of None is the usual one, or else any free one."""

    def __init__(self, session: Session, port: int | None) -> None:
        self._session, self._socket = session, _listen(port)
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/?token={token}"
        config = uvicorn.Config(
            make_app(session, port, token),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)

    def run_until_stopped(self, on_listening: Callable[[str], None] = lambda _: None) -> None:
        with suppress(KeyboardInterrupt), self._socket:
            on_listening(self.address)
            self.run([self._socket])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """The work ends first, because open requests may be waiting for it."""
        self._session.close()
        await super().shutdown(sockets)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(
            f"--port {port}: cannot listen there ({error.strerror}). Give another port, or 0 for "
            "any free one."
        ) from None
