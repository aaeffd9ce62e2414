"""Clients for a Standoff server, with the arguments and results of the in-process API."""

from standoff_client.asynchronous import AsyncClient, AsyncRemoteScene
from standoff_client.blocking import Client, RemoteScene
from standoff_client.errors import AccessDenied, NotFound, ServerError, TimedOut, Unavailable
from standoff_client.shape_calls import Stored

__all__ = [
    "AccessDenied",
    "AsyncClient",
    "AsyncRemoteScene",
    "Client",
    "NotFound",
    "RemoteScene",
    "ServerError",
    "Stored",
    "TimedOut",
    "Unavailable",
]
