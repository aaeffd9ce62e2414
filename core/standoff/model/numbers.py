"""Field types for numbers and arrays: finite, float64 and read-only."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_core import core_schema

from standoff.arrays import LARGEST, MOST_COUNT, Array, as_numbers, frozen, require_finite
from standoff.errors import InvalidInput


@dataclass(frozen=True)
class ArrayOf:
    """Pydantic's marker for an array field."""

    axes: int
    length: int | None = None
    non_negative: bool = False
    may_be_empty: bool = False  # of 3-D points, whose JSON is then [] and has no shape

    def validate(self, value: Any) -> Array:
        array = as_numbers(value)
        if self.may_be_empty and array.shape in ((0,), (0, 3)):
            return frozen(array.reshape(0, 3))
        if array.size == 0:
            raise InvalidInput("must not be empty")
        if array.ndim != self.axes:
            raise InvalidInput("must be a list of " + "lists of " * (self.axes - 1) + "numbers")
        if self.length not in (None, len(array)):
            raise InvalidInput(f"must have {self.length} numbers, not {len(array)}")
        require_finite(array)
        if self.non_negative and array.min() < 0:
            raise InvalidInput(f"must not be negative, but has {array.min()}")
        return frozen(array)

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        as_lists = core_schema.plain_serializer_function_ser_schema(
            np.ndarray.tolist, when_used="json"
        )
        return core_schema.no_info_plain_validator_function(self.validate, serialization=as_lists)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        schema: dict[str, Any] = {"type": "number"} | ({"minimum": 0} if self.non_negative else {})
        for _axis in range(self.axes):
            schema = {"type": "array", "items": schema, "minItems": 1}
        if self.may_be_empty:
            del schema["minItems"]
        return schema | ({"minItems": self.length, "maxItems": self.length} if self.length else {})


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _in_range(value: float) -> float:
    if abs(value) > LARGEST:
        raise ValueError(f"must be within ±{LARGEST:g}")
    return value


def _encodable(text: str) -> str:
    text.encode()  # a lone surrogate could not be written back in an answer
    return text


Vector = Annotated[Array, ArrayOf(1)]
Vector3 = Annotated[Array, ArrayOf(1, length=3)]
Vector4 = Annotated[Array, ArrayOf(1, length=4)]
Lengths = Annotated[Array, ArrayOf(1, non_negative=True)]
Matrix = Annotated[Array, ArrayOf(2)]

Number = Annotated[float, Field(strict=True), AfterValidator(_in_range)]
Length = Annotated[float, Field(strict=True, ge=0), AfterValidator(_in_range)]
Positive = Annotated[float, Field(strict=True, gt=0), AfterValidator(_in_range)]
Count = Annotated[int, Field(strict=True, ge=1, le=MOST_COUNT), BeforeValidator(_plain)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(_plain)]
Name = Annotated[str, Field(strict=True, max_length=1000), AfterValidator(_encodable)]
