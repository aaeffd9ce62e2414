"""When and on which thread a request runs, and when it is refused because the server is busy."""
