"""This module lets only a browser on this machine that was given the printed address talk to the server."""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    # The charts place their bars with style attributes. Nothing may be loaded, run or sent but our own.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; connect-src 'self'; "
        "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Tokens:
    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(32)
        self._once: str | None = None

    def one_time_token(self) -> str:
        """Return a token that works once, for the browser's command line, which other users of the machine can read."""
        self._once = secrets.token_urlsafe(32)
        return self._once

    def accepts(self, given: str) -> bool:
        if self._once and secrets.compare_digest(given.encode(), self._once.encode()):
            self._once = None
            return True
        return secrets.compare_digest(given.encode(), self.token.encode())


class Guard:
    """This middleware refuses requests from other hosts or pages, and those without the token or its cookie."""

    def __init__(self, app: ASGIApp, tokens: Tokens, port: int) -> None:
        self.app, self.tokens = app, tokens
        self.hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        # Browsers do not keep the cookies of two ports apart.
        self.cookie = f"gtfscrew-{port}"

    def _refusal(self, request: HTTPConnection, has_token: bool) -> str:
        if (host := request.headers.get("host")) not in self.hosts:
            return "This server answers only to the address that `gtfscrew edit` printed."
        is_foreign = not has_token and request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if is_foreign or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This server answers only to its own page."
        if not has_token and not self.tokens.accepts(request.cookies.get(self.cookie, "")):
            return "Open the whole address that `gtfscrew edit` printed, with its token."
        return ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = HTTPConnection(scope)
        has_token = self.tokens.accepts(request.query_params.get("token", ""))
        refusal = self._refusal(request, has_token)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if has_token and not refusal:
                    headers.append(
                        "Set-Cookie", f"{self.cookie}={self.tokens.token}; Path=/; HttpOnly; SameSite=Strict"
                    )
            await send(message)

        await (PlainTextResponse(refusal, 403) if refusal else self.app)(scope, receive, send_with_headers)
