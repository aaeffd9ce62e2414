"""The edge: routes, access, bytes in and bytes out, over HTTP and the WebSocket."""
