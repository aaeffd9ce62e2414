"""From a request's bytes to plain data, refusing what is too large before it takes up memory."""

import zlib
from dataclasses import dataclass

from standoff import limits
from standoff.model import wire
from standoff_service.errors import Refusal, too_large
from standoff_service.handlers.job import Job
from standoff_service.scheduling.blocking import will_wait
from standoff_service.settings import Settings
from standoff_service.worker import Worker

_WORK_PER_BYTE = {wire.JSON: 0.2, wire.MSGPACK: 0.005}
_WORK_PER_VALUE = 2
# Counting takes about as long as reading, so a body that is quick to read is not counted.
_UNCOUNTED_BYTES = 4096


@dataclass(slots=True)
class Payload:
    content: bytes
    media_type: str
    compressed: bool = False

    def as_job(self, worker: Worker, id: str, query_string: bytes, answer_type: str) -> Job:
        settings = worker.settings
        content = _inflate(self.content, settings) if self.compressed else self.content
        limits.spend(len(content) * _WORK_PER_BYTE[self.media_type])
        # One byte of a body can become seventy of Python's, so values have a limit of their own.
        if len(content) > min(_UNCOUNTED_BYTES, settings.max_values):
            count = _count_json if self.media_type == wire.JSON else _count_msgpack
            values = count(content, min(settings.max_values, limits.work_left()))
            if values > settings.max_values:
                raise too_large("the number of values", "max_values", settings.max_values)
            limits.spend(values * _WORK_PER_VALUE)
        data, binary = wire.decode(content, self.media_type), answer_type == wire.MSGPACK
        return Job(settings, worker.catalog, data, len(content), id, query_string, binary)


def _inflate(content: bytes, settings: Settings) -> bytes:
    will_wait()
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # either header, gzip's or zlib's
    try:
        inflated = inflater.decompress(content, settings.max_body_bytes + 1)
    except zlib.error as error:
        raise Refusal(400, "encoding_invalid", f"the body does not decompress: {error}") from None
    if len(inflated) > settings.max_body_bytes:
        raise too_large("the decompressed body's size", "max_body_bytes", settings.max_body_bytes)
    if not inflater.eof or inflater.unused_data:
        raise Refusal(400, "encoding_invalid", "the compressed body is cut off, or runs on")
    return inflated


def _count_json(content: bytes, _most: int) -> int:
    """No fewer than there are: every value but the first follows a comma or opens a container."""
    return 1 + sum(content.count(sign) for sign in (b",", b"[", b"{"))


# By a MessagePack value's first byte: the bytes that follow it, where that is fixed;
_FIXED_SIZES = {0xCA: 4, 0xCB: 8} | {0xCC + i: 1 << i % 4 for i in range(8)}
_FIXED_SIZES |= {0xD4 + i: 1 + (1 << i) for i in range(5)} | {0xA0 + i: i for i in range(32)}
# and the width of its length, for binary, extension, text, array and map.
_WIDTHS = {0xC4: 1, 0xC5: 2, 0xC6: 4, 0xC7: 1, 0xC8: 2, 0xC9: 4, 0xD9: 1, 0xDA: 2, 0xDB: 4}
_WIDTHS |= {0xDC: 2, 0xDD: 4, 0xDE: 2, 0xDF: 4}
# Counting is slow in Python, and arrays belong in the array extension.
_LOOSE_VALUE_WEIGHT = 4


def _count_msgpack(content: bytes, most: int) -> int:
    """Walk the headers, and stop once past `most`. No library does so without building values."""
    values, at, end = _LOOSE_VALUE_WEIGHT, 0, len(content)
    while at < end and values <= most:
        first = content[at]
        at += 1
        if 0x80 <= first <= 0x9F:
            values += _LOOSE_VALUE_WEIGHT * (first & 15) * (2 if first < 0x90 else 1)
        elif width := _WIDTHS.get(first):
            length = int.from_bytes(content[at : at + width])
            at += width
            if first >= 0xDC:
                values += _LOOSE_VALUE_WEIGHT * length * (2 if first >= 0xDE else 1)
            elif 0xC7 <= first <= 0xC9:
                if content[at + 1 : at + 2] in (b"B", b"?"):
                    values += length  # each of these bytes would become a float64
                at += 1 + length
            else:
                at += length
        else:
            at += _FIXED_SIZES.get(first, 0)
    return values
