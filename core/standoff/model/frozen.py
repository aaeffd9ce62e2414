"""The base of every frozen model: positional arguments, our errors, and equality by content."""

import hashlib
import inspect
import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, cast

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic._internal._model_construction import ModelMetaclass
from typing_extensions import Self, dataclass_transform

from standoff import limits
from standoff.arrays import frozen
from standoff.errors import InvalidInput, from_validation
from standoff.model.brief import Brief

F = TypeVar("F", bound=Callable[..., Any])


@dataclass_transform(frozen_default=True, field_specifiers=(Field,))
class _Callable(ModelMetaclass):
    """A field's type says what it holds, but a constructor takes more: a list for an array.

    So a public model declares an `__init__` with no body. Type checkers and `help` show that.
    """

    def __new__(mcs, name: str, bases: Any, namespace: dict[str, Any], **keywords: Any) -> Any:
        namespace["__declared_init__"] = namespace.pop("__init__", None)
        return super().__new__(mcs, name, bases, namespace, **keywords)

    @property
    def __signature__(cls: Any) -> inspect.Signature:
        if cls.__declared_init__ is None:
            return cast(inspect.Signature, cls.__pydantic_signature__)
        _self, *given = inspect.signature(cls.__declared_init__).parameters.values()
        if given[-1].kind is given[-1].VAR_KEYWORD:  # those that every shape takes
            keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY, default=None)
            given[-1:] = keyword("name"), keyword("pose")
        return inspect.Signature([each.replace(annotation=each.empty) for each in given])

    @__signature__.setter
    def __signature__(cls: Any, signature: Any) -> None:
        cls.__pydantic_signature__ = signature

    def __dir__(cls) -> list[str]:
        """Without pydantic's members, which would fill `help` with 500 lines."""
        inherited = {*dir(BaseModel)}
        return [name for name in super().__dir__() if name not in inherited and name[0] != "_"]

    # Not __init__: pydantic would call that for nested models too, and lose their locations.
    def __call__(cls: Any, *args: Any, **fields: Any) -> Any:
        if args:
            declared = cls.__pydantic_fields__.items()
            names = [field.alias or name for name, field in declared if not field.kw_only]
            given = dict(zip(names, args, strict=False))
            if len(args) > len(names) or given.keys() & fields.keys():
                msg = f"{cls.__name__} takes ({', '.join(names)}), each once; a vector is one list"
                raise InvalidInput(msg)
            fields |= given
        try:
            return super().__call__(**fields)
        except ValidationError as error:
            raise from_validation(error) from None


def _without_arguments(schema: dict[str, Any]) -> None:
    """A docstring's list of arguments is for Python. The schema lists the fields itself."""
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\nArgs:")[0]


class Model(BaseModel, metaclass=_Callable):
    """A Python class, a wire format and an OpenAPI schema in one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, json_schema_extra=_without_arguments
    )

    # A slot, so that copies and pickles leave it behind.
    __slots__ = ("_memo",)
    if TYPE_CHECKING:
        _memo: ClassVar[dict[Any, Any]]

    @classmethod
    def _parse(cls, data: Any) -> Self:
        try:
            model: Self = cls.__pydantic_validator__.validate_python(data)
            return model
        except ValidationError as error:
            raise from_validation(error) from None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return self.model_dump(mode="json", exclude_none=True)

    # What is prepared from a model is cached under its digest, so no copy may be open to change.
    def __deepcopy__(self, _memo: dict[int, Any] | None = None) -> Self:
        return self.__copy__()

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state | {"__dict__": _frozen_arrays(state["__dict__"])})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some fields replaced, and checked as a new one is."""
        aliases = {name: field.alias for name, field in self.__pydantic_fields__.items()}
        fields = {**self.__dict__, **(update or {})}
        return self._parse({aliases.get(k) or k: v for k, v in fields.items()})

    def _replace(self, **fields: Any) -> Self:
        """A copy with fields that have been checked already."""
        copy = self.__copy__()
        copy.__dict__.update(fields)
        copy.__pydantic_fields_set__.update(fields)
        _memo_slot.__set__(copy, {})  # or its first use would raise, which is slow
        return copy

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """The arguments that differ from their defaults, with long ones cut short."""
        for name, field in sorted(
            self.__pydantic_fields__.items(), key=lambda f: bool(f[1].kw_only)
        ):
            value, default = getattr(self, name), field.get_default(call_default_factory=True)
            if field.repr and not (type(value) is type(default) and value == default):
                yield field.alias or name, Brief(value)

    def __str__(self) -> str:
        return repr(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and digest(self) == digest(other)

    def __hash__(self) -> int:
        return hash(digest(self))


def _frozen_arrays(fields: dict[str, Any]) -> dict[str, Any]:
    return {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in fields.items()}


_memo_slot: Any = Model.__dict__["_memo"]


def memo(model: Model) -> dict[Any, Any]:
    """What has been worked out from a model. It never changes, so nothing here goes stale."""
    try:
        known: dict[Any, Any] = _memo_slot.__get__(model)
    except AttributeError:
        known = {}
        _memo_slot.__set__(model, known)
    return known


def memoized(compute: F, is_kept: Callable[[], bool] = lambda: True) -> F:
    """Keep `compute(model, *arguments)` in the model's memo.

    The key is the decorated function, or a tuple of it and the arguments. A call that must save
    every nanosecond may look that up in `model._memo` itself.
    """

    @wraps(compute)
    def recall(model: Model, *arguments: Any) -> Any:
        known, key = memo(model), (recall, *arguments) if arguments else recall
        if key in known:
            return known[key]
        value = compute(model, *arguments)
        return known.setdefault(key, value) if is_kept() else value

    return cast(F, recall)


def memoized_outside_requests(compute: F) -> F:
    """A server's shapes outlive requests, and must not hold on to what its bounded cache drops."""
    return memoized(compute, lambda: limits.current() is None)


class Unposed:
    """What a model and its posed copies share. It lives as long as any of them."""

    __slots__ = ("__weakref__", "digest", "serial")
    _serials = itertools.count()

    def __init__(self) -> None:
        self.digest: bytes | None = None
        self.serial = next(self._serials)


@memoized
def unposed(model: Model) -> Unposed:
    return Unposed()


@memoized
def digest(model: Model) -> bytes:
    """A hash of the content. Stored ids are made of it, so it is part of the store's format."""
    whole, pose = digest_unposed(model), model.__dict__.get("pose")
    return hashlib.sha256(whole + digest(pose)).digest() if pose else whole


def digest_unposed(model: Model) -> bytes:
    """A hash of all but the model's own pose, which posed copies share."""
    shared = unposed(model)
    if shared.digest is None:
        fields = {k: v for k, v in sorted(model.__dict__.items()) if v is not None and k != "pose"}
        state = hashlib.sha256()
        _absorb(state, fields)
        shared.digest = state.digest()
    return shared.digest


def _absorb(state: "hashlib._Hash", value: Any) -> None:
    """Feed a value to a hash. Each is tagged and sized, so no two values give the same bytes."""
    if isinstance(value, Model):
        state.update(b"m" + digest(value))
    elif isinstance(value, np.ndarray):
        state.update(f"a{value.shape}".encode())
        state.update(np.ascontiguousarray(value, "<f8").data)
    elif isinstance(value, bytes):
        state.update(f"b{len(value)}:".encode())
        state.update(value)
    elif isinstance(value, Mapping):
        state.update(b"d")
        _absorb(state, list(value.items()))
    elif isinstance(value, list | tuple):
        state.update(f"l{len(value)}:".encode())
        for item in value:
            _absorb(state, item)
    else:
        state.update(f"s{value!a};".encode())


def agree(dimensions: Mapping[tuple[str | int, ...], int | None]) -> int | None:
    """The one dimension that these fields fix, if any does."""
    fixed = [(loc, n) for loc, n in dimensions.items() if n is not None]
    for loc, n in fixed[1:]:
        if n != fixed[0][1]:
            first = ".".join(map(str, fixed[0][0])) or "the shape"
            msg = f"mixed dimensions: this is {n}-D, but {first} is {fixed[0][1]}-D"
            raise InvalidInput(msg, loc, "dimension_mismatch")
    return fixed[0][1] if fixed else None
