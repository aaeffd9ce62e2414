"""What a handler is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from standoff.errors import InvalidInput
from standoff.model.frozen import Model
from standoff_service.handlers.refs import Refs
from standoff_service.schemas.columns import check_columns
from standoff_service.schemas.complexity import measure
from standoff_service.settings import Settings
from standoff_service.store.catalog import Catalog

M = TypeVar("M", bound=Model)


@dataclass(slots=True)
class Job:
    settings: Settings
    catalog: Catalog
    data: Any  # the decoded body
    size: int  # of the body, in bytes
    id: str  # from the path
    query_string: bytes
    binary: bool  # whether the response will be MessagePack
    is_batch: bool = False  # once it is read

    def read(self, parse: Callable[[Any], M]) -> tuple[M, Refs]:
        """The body as a model, within the limits, and the stored shapes that it names."""
        data = self.data
        if not isinstance(data, dict):
            raise InvalidInput("the body must be an object", type="dict_type")
        found = measure(data, self.settings)
        self.is_batch = check_columns(data, self.settings)
        return parse(data), Refs(found, self.catalog, self.settings)

    def threads(self, wanted: int | None) -> int:
        return min(wanted or self.settings.threads, self.settings.threads)


Handler = Callable[[Job], Any]
