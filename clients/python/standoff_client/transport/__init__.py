"""From a request to its reply, on sockets of our own. httptools and websockets do the parsing.

Each general client library takes several times as long as the round trip itself. The client is
written once, as coroutines. On a blocking socket they never suspend, and so need no event loop.
"""
