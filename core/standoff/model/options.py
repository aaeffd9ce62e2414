"""The options of a query, and every default."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from standoff.model.frozen import Model
from standoff.model.numbers import Count, Flag, Length, Number, Positive
from standoff.model.shapes import AnyShape

Method = Literal["auto", "nesmino", "gjk", "gilbert"]
NamedNorm = Literal["l2", "l1", "linf"]

TOLERANCE = 1e-6
CONTACT_TOLERANCE = 1e-4
PATH_TOLERANCE = 1e-4
MAX_STEPS = 100_000
MAX_ITERATIONS = {"gjk": 20_000, "nesmino": 50_000, "gilbert": 10_000}


def _norm_kind(value: Any) -> str:
    return "name" if isinstance(value, str) else "shape"


Norm = Annotated[
    Annotated[NamedNorm, Tag("name")] | Annotated[AnyShape, Tag("shape")],
    Discriminator(_norm_kind),
]


class Options(Model):
    """How a distance is sought."""

    method: Method = "auto"
    fallback: Flag = Field(
        default=True, description="Where the method stalls or reaches its cap, GJK finishes."
    )
    tolerance: Positive = Field(
        default=TOLERANCE, description="The wanted upper_bound − lower_bound, absolute."
    )
    max_iterations: Count | None = Field(default=None, description="The cap for each solver.")
    signed: Flag = Field(
        default=True, description="Overlap gives minus the depth, in 1 to 3 dimensions with l2."
    )
    cutoff: Number | None = Field(
        default=None, description="Stop as soon as lower_bound exceeds this."
    )
    norm: Norm = Field(default="l2", description="A name, or a convex shape around the origin.")


class SceneOptions(Model):
    """The numbers that a scene's queries take. Each query has some of them."""

    tolerance: Positive = TOLERANCE
    margin: Number = 0.0
    within: Number = 0.0
    padding: Length = 0.0
    parts: Flag = False
    contact_tolerance: Length = CONTACT_TOLERANCE
    max_steps: Count = MAX_STEPS
