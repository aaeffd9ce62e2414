"""What a URL's query may hold."""

from typing import Self
from urllib.parse import parse_qsl

from pydantic import Field

from standoff.errors import InvalidInput, located
from standoff.model.frozen import Model


class Parameters(Model):
    @classmethod
    def read(cls, query_string: bytes) -> Self:
        with located("query"):
            given = dict(parse_qsl(query_string.decode("latin-1"), keep_blank_values=True))
            for key in sorted(given.keys() - cls.model_fields.keys()):
                msg = f"the parameters are: {', '.join(cls.model_fields)}"
                raise InvalidInput(msg, [key], "extra_forbidden")
            return cls._parse(given)


class Expiry(Parameters):
    ttl: float | None = Field(
        default=None,
        gt=0,
        le=1e9,  # thirty years
        description="Seconds until it expires. By default it never does.",
    )


class Paging(Parameters):
    after: str = Field(default="", description="The `next` of the page before.")
    limit: int = Field(default=1000, ge=1, le=10_000, description="The most entries on a page.")
