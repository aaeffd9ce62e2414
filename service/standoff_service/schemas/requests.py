"""The body of each query."""

from typing import Any

from pydantic import Field, create_model

from standoff.model.frozen import Model
from standoff.model.numbers import Count, Flag, Name
from standoff.model.options import Options
from standoff.model.queries import columns
from standoff.model.queries.arguments import THREADS
from standoff.model.queries.declaration import SceneQuery
from standoff.model.scenes import Changes
from standoff.model.shapes import AnyShape


def given(request: Model) -> dict[str, Any]:
    """The fields that were sent, as keywords for the query of the same name."""
    return {key: request.__dict__[key] for key in request.model_fields_set}


class DistanceRequest(Options):
    a: AnyShape = Field(kw_only=True)
    b: AnyShape = Field(kw_only=True)


class DistanceBatchRequest(DistanceRequest):
    """Each pose goes on top of its shape's own. One pose, not in a list, serves every row."""

    poses_a: columns.Poses | None = None
    poses_b: columns.Poses | None = None
    threads: Count | None = Field(default=None, description=THREADS)
    warm_start: Flag = Field(default=False, description="For poses along a trajectory.")
    components: Flag = Field(default=False, description="Add the witness on every summand.")


def request_of(query: SceneQuery[..., Any]) -> type[Changes]:
    fields: dict[str, Any] = {
        name: (each.type, Field(each.default, description=each.description))
        for name, each in query.fields().items()
    }
    return create_model(f"{schema_name(query)}Request", __base__=Changes, **fields)


def schema_name(query: SceneQuery[..., Any]) -> str:
    return "".join(filter(str.isalpha, query.route.title()))


class GraspRequest(Model):
    """A body becomes an object attached to a link, where it is at q."""

    body: Name
    link: Name
    q: columns.Configuration | None = None
    touches: tuple[Name, ...] = Field(default=(), description="Not checked against it: fingers.")
    poses: columns.PosesByBody | None = Field(default=None, description="Of a moving body.")


class ReleaseRequest(Model):
    """An attached object becomes a fixed body, where it is at q."""

    name: Name
    q: columns.Configuration | None = None
