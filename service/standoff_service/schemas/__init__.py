"""What requests and responses hold, and the limits on that."""
