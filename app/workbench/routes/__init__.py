"""What the page can ask for. No request has a field for a path, a store or an address."""

from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict

from matric.workbench.bench import Bench


def _bench(request: Request) -> Bench:
    bench: Bench = request.app.state.bench
    return bench


TheBench = Annotated[Bench, Depends(_bench)]
Json = dict[str, Any]


class Asked(BaseModel):
    """The body of a request. The fields are passed on as options, so no others are let in."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
