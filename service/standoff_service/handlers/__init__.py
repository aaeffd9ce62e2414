"""What each route does. A handler is a plain function, since it may run on any thread."""
