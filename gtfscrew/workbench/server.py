"""This module serves the workbench's page and calls over HTTP, on the loopback address."""

from __future__ import annotations

import gc
import mimetypes
import socket
import tempfile
from collections.abc import AsyncIterator, Callable
from importlib import resources
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from gtfscrew.errors import Conflict, InputError
from gtfscrew.feed.source import MOST_BYTES
from gtfscrew.workbench import actions, views
from gtfscrew.workbench.guards import Guard, Tokens
from gtfscrew.workflows.workbench import records
from gtfscrew.workflows.workbench.downloads import DOWNLOADS
from gtfscrew.workflows.workbench.session import Session

HOST = "127.0.0.1"
_MOST_TEXT_BYTES = 64 * 2**20
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
"""The media types are stated here, because Windows may have others registered."""


class _Call(BaseModel):
    arguments: dict[str, Any] = {}
    revision: int = -1
    day: int = -1


def _page_files() -> dict[str, bytes]:
    """Return the page's files by name alone, so that no request is ever made into a path.

    The report's scripts and styles are among them.
    """
    export, static = resources.files("gtfscrew.export.pages"), resources.files("gtfscrew.workbench") / "static"
    styles = (export / "templates" / name for name in ("base.css", "report.css", "detail.css"))
    files = [*(export / "scripts").iterdir(), *styles]
    pages = {file.name: file.read_bytes() for file in [*files, *static.iterdir()] if file.is_file()}
    fills = (export / "templates" / "fills.html").read_bytes()
    return pages | {"index.html": pages["index.html"].replace(b"<!-- fills.html -->", fills)}


async def _chunks(request: Request, most: int) -> AsyncIterator[bytes]:
    too_large, size = InputError(f"That file is over the limit of {most >> 20:,} MB."), 0
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise too_large
        yield chunk


class _Endpoints:
    def __init__(self, session: Session) -> None:
        self.session, self.files = session, _page_files()

    async def file(self, request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in self.files:
            raise HTTPException(404)
        return Response(self.files[name], media_type=_TYPES.get(Path(name).suffix))

    async def call(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in actions.QUESTIONS | actions.CHANGES:
            raise HTTPException(404)
        call = _Call.model_validate_json(b"".join([chunk async for chunk in _chunks(request, _MOST_TEXT_BYTES)]))
        if "session" in call.arguments:
            raise HTTPException(400)
        return JSONResponse(
            await run_in_threadpool(actions.answer, self.session, name, call.arguments, call.revision, call.day)
        )

    async def upload(self, request: Request) -> Response:
        kind, name, session = request.path_params["kind"], request.query_params.get("name", ""), self.session
        if kind not in ("feed", "rules", "table", *records.UPLOADS):
            raise HTTPException(404)
        with tempfile.TemporaryDirectory(prefix="gtfscrew-") as folder:
            with (path := Path(folder, "upload")).open("wb") as file:
                async for chunk in _chunks(request, MOST_BYTES if kind == "feed" else _MOST_TEXT_BYTES):
                    file.write(chunk)

            def take() -> views.Json:
                with session.lock:
                    session.refuse_unless_current(session.revision)
                    if kind == "feed":
                        session.take_feed(path, name)
                    elif kind in records.UPLOADS:
                        records.take_file(session, kind, path, name)
                    elif kind == "rules":
                        session.notices = session.contract.replace_with_upload(path.read_bytes(), name)
                    else:
                        session.notices = session.workspace.keep_table(name, path.read_bytes())
                    session.revision += 1
                    return {"status": views.status(session)}

            return JSONResponse(await run_in_threadpool(take))

    def download(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in DOWNLOADS:
            raise HTTPException(404)
        with self.session.lock:
            result = self.session.open_plan.result()
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(DOWNLOADS[name].make(result), media_type=mimetypes.guess_type(name)[0], headers=headers)

    def refusal(self, request: Request, error: Exception) -> Response:
        """Return a refusal as an ordinary answer for the page to show, and not as a failed request.

        A GET, such as a download, has no page to show it, and gets status 409.
        """
        if request.method == "GET":
            return PlainTextResponse(str(error), 409)
        with self.session.lock:
            status = views.status(self.session)
        return JSONResponse({"error": str(error), "isConflict": isinstance(error, Conflict), "status": status})


def application(session: Session, tokens: Tokens, port: int) -> Guard:
    endpoints = _Endpoints(session)
    routes = [
        Route("/", endpoints.file),
        Route("/static/{name}", endpoints.file),
        Route("/api/{name}", endpoints.call, methods=["POST"]),
        Route("/upload/{kind}", endpoints.upload, methods=["POST"]),
        Route("/download/{name}", endpoints.download),
    ]
    handlers: dict[Any, Any] = {
        InputError: endpoints.refusal,
        ValidationError: lambda request, error: PlainTextResponse("The request is malformed.", 400),
    }
    return Guard(Starlette(routes=routes, exception_handlers=handlers), tokens, port)


class Server:
    """The server listens from the moment that it is made, so its address can be given out before `run`."""

    def __init__(self, port: int) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            cause = (error.strerror or str(error)).partition(" (while")[0]
            raise InputError(f"Cannot listen on port {port}: {cause}. Choose another, or leave --port out.") from None
        # Without this, each small answer waits 40 ms for the one before it to be acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port, self.tokens = self._socket.getsockname()[1], Tokens()

    def address(self, token: str = "") -> str:
        return f"http://{HOST}:{self.port}/?token={token or self.tokens.token}"

    def run(self, session: Session, on_start: Callable[[], None]) -> None:
        """Serve until the user presses Ctrl-C."""
        app = application(session, self.tokens, self.port)
        config = uvicorn.Config(
            app, log_level="warning", access_log=False, lifespan="off", ws="none", proxy_headers=False
        )
        # A large plan is millions of objects, which each full collection would otherwise walk in the middle of a move.
        gc.freeze()
        on_start()
        uvicorn.Server(config).run([self._socket])
