"""The web application: its routes under the token, and errors as messages."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from matric.hydraulics.errors import InputError, MatricError
from matric.workbench.bench import Bench
from matric.workbench.guard import Guard
from matric.workbench.routes import corrections, downloads, files, fits, page, queries, soils


def application(bench: Bench, token: str) -> ASGIApp:
    # FastAPI's own pages would load their scripts from the network.
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    app.state.bench = bench
    for module in (page, files, corrections, fits, soils, queries, downloads):
        app.include_router(module.router, prefix=f"/{token}")
    for kind in (MatricError, OSError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explained)
    return Guard(app, token)


def _explained(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return JSONResponse({"error": f"{first['loc'][-1]}: {first['msg']}."}, 400)
    if isinstance(error, HTTPException):
        return JSONResponse({"error": f"{error.detail}."}, error.status_code)
    return JSONResponse({"error": str(error)}, 400 if isinstance(error, InputError) else 503)
