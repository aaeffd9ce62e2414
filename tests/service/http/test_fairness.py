"""One caller's queries, sent ahead on a stream, must not keep the event loop from the others."""

import asyncio
import itertools

from standoff_service.http import websocket
from standoff_service.settings import Settings
from standoff_service.worker import Worker


def test_a_stream_with_messages_waiting_lets_others_run(tmp_path, monkeypatch):
    count, answers, seen = 200, [], []
    messages = [{"type": "websocket.connect"}, {"type": "websocket.disconnect"}]
    messages[1:1] = [{"type": "websocket.receive", "text": "{}"}] * count
    monkeypatch.setattr(websocket.StreamEndpoint, "_answer", lambda *_: b"{}")
    monkeypatch.setattr("time.perf_counter", itertools.count(0, 0.0001).__next__)

    async def receive():  # as uvicorn's, it does not suspend while it has a message
        return messages.pop(0)

    async def send(message):
        answers.append(message)

    async def main():
        (worker := Worker(Settings(store=str(tmp_path)))).compiled.set()
        stream = asyncio.create_task(websocket.StreamEndpoint(worker)({}, receive, send))
        while not stream.done():
            seen.append(len(answers))
            await asyncio.sleep(0)

    asyncio.run(main())
    assert len(answers) == 1 + count
    assert max(b - a for a, b in itertools.pairwise([*seen, count])) <= 12
