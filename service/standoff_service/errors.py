"""What can go wrong with a request, and the response that says so."""

import logging
import traceback
from asyncio import CancelledError
from dataclasses import dataclass, field
from typing import Any, cast

from standoff.errors import InvalidInput, Location, StandoffError
from standoff.limits import OutOfRoom

log = logging.getLogger("standoff")

# A request can hold a fault in each of many thousand fields, and a key of any length.
_MOST_FAULTS = 20
_LONGEST_TEXT = 4000


class Refusal(StandoffError):
    """A fault with a status of its own. Any other bad input is a 422."""

    def __init__(self, status: int, type: str, msg: str, loc: Location = (), **ctx: Any) -> None:
        super().__init__(msg)
        self.status = status
        self.fault: dict[str, Any] = {"loc": list(loc), "msg": msg, "type": type}
        if ctx:
            self.fault["ctx"] = ctx


def not_found(kind: str, id: str, loc: Location) -> Refusal:
    msg = f"no {kind} has the id {id!r}: it was deleted, expired or never stored here"
    return Refusal(404, "not_found", msg, loc, id=id)


def too_large(what: str, setting: str, limit: int) -> Refusal:
    return Refusal(413, "limit_exceeded", f"{what} is past the limit {setting} = {limit}")


def overloaded(cause: str) -> Refusal:
    return Refusal(503, "overloaded", f"the server is busy: {cause}")


def caller_left() -> Refusal:
    """Nobody receives this one. It has nginx's status for the case, for the log and the metrics."""
    return Refusal(499, "caller_left", "the caller left before the answer")


def check_batch(rows: int, limit: int, *loc: str | int) -> None:
    """The response's `ctx` tells a client how to split the batch."""
    if rows > limit:
        msg = f"{rows} is past the limit on a batch's length, max_batch = {limit}"
        raise Refusal(422, "limit_exceeded", msg, loc, max_batch=limit)


def too_much_work(limit: int) -> Refusal:
    msg = f"the request is past the limit on work, max_work = {limit}"
    return Refusal(422, "limit_exceeded", msg, max_work=limit)


@dataclass
class Failure:
    status: int
    detail: list[dict[str, Any]]
    headers: dict[str, str] = field(default_factory=dict)


_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def explain(error: BaseException) -> Failure:
    """This also frees what the failed job held. Its frames are in a cycle with the error, and so
    would keep up to `max_query_bytes` until the collector came round."""
    failure, cause = _failure_for(error), cast(BaseException | None, error)
    while cause is not None:
        traceback.clear_frames(cause.__traceback__)
        cause = cause.__context__
    return failure


def _failure_for(error: BaseException) -> Failure:
    if isinstance(error, Refusal):
        return Failure(error.status, [_shortened(error.fault)], _HEADERS.get(error.status, {}))
    if isinstance(error, InvalidInput):
        status = 413 if isinstance(error, OutOfRoom) else 422
        return Failure(status, [_shortened(fault) for fault in error.detail[:_MOST_FAULTS]])
    if isinstance(error, MemoryError):
        msg = "the request needs more memory than the server has"
        return _failure_for(Refusal(413, "limit_exceeded", msg))
    if isinstance(error, CancelledError):  # only a stop cancels a request, once its grace is over
        return _failure_for(Refusal(503, "stopping", "the server stopped before it had the answer"))
    log.error("a request failed", exc_info=error)
    return _failure_for(Refusal(500, "internal_error", "the server failed; its log has the cause"))


def _shortened(fault: dict[str, Any]) -> dict[str, Any]:
    loc = [key if type(key) is int else _short(str(key)) for key in fault["loc"]]
    return fault | {"loc": loc, "msg": _short(fault["msg"])}


def _short(text: str) -> str:
    cut = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
    return cut.encode(errors="replace").decode()
