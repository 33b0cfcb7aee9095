"""Serve the page to this computer, and take commands from that page alone."""

import json
import secrets
import socketserver
import sys
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any

from pydantic import ValidationError

from facecar.view.messages import Command

HOST = "127.0.0.1"
_FILES = {"": ("page.html", "text/html"), "page.css": ("page.css", "text/css")} | {
    name: (name, "text/javascript") for name in ("page.js", "drawing.js")
}
_LARGEST_COMMAND_BYTES = 8192
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class ViewServer(socketserver.ThreadingTCPServer):
    """Any web page can make a browser call 127.0.0.1, so the address holds a secret and the origin is checked."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There it would let another program share the port.

    def __init__(
        self, port: int, secret: str, snapshot: Callable[[], dict[str, Any]], obey: Callable[[Command], bool]
    ) -> None:
        super().__init__((HOST, port), _Handler)
        self.port: int = self.server_address[1]
        self.secret, self.snapshot, self.obey = secret, snapshot, obey

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A closed tab is no error.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: ViewServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 10

    def do_GET(self) -> None:
        name = self._requested()
        if name == "state":
            self._reply(HTTPStatus.OK, json.dumps(self.server.snapshot()).encode(), "application/json")
        elif name in _FILES:
            file, kind = _FILES[name]
            self._reply(HTTPStatus.OK, files(__package__).joinpath(file).read_bytes(), kind)
        else:
            self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that facecar printed in the terminal.")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if self._requested() != "command" or self.headers.get("Origin") != f"http://{self.headers.get('Host')}":
            self._refuse(HTTPStatus.FORBIDDEN, "Only the operator's view can control a sitting.")
        elif not length.isdecimal() or int(length) > _LARGEST_COMMAND_BYTES:
            self._refuse(HTTPStatus.BAD_REQUEST, "That is too long.")
        else:
            self._obey(self.rfile.read(int(length)))

    def log_message(self, *_: object) -> None:
        """The terminal belongs to the operator."""

    def _obey(self, body: bytes) -> None:
        try:
            command = Command.model_validate_json(body)
        except ValidationError:
            self._refuse(HTTPStatus.BAD_REQUEST, "That is no command, or a note of over 500 letters.")
            return
        if self.server.obey(command):
            self._reply(HTTPStatus.OK, b"", "text/plain")
        else:
            self._refuse(HTTPStatus.CONFLICT, "Nothing is being recorded.")

    def _requested(self) -> str | None:
        """None unless the request knows the secret and calls this computer by its own name."""
        secret, slash, name = self.path.removeprefix("/").partition("/")
        is_local = self.headers.get("Host") in (f"{HOST}:{self.server.port}", f"localhost:{self.server.port}")
        return (
            name
            if is_local and slash and secrets.compare_digest(secret.encode(), self.server.secret.encode())
            else None
        )

    def _refuse(self, status: HTTPStatus, text: str) -> None:
        self.close_connection = True  # What is left of the request must not be read as the next one.
        self._reply(status, text.encode(), "text/plain")

    def _reply(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)
