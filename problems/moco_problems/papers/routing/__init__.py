"""Published methods for routing, as they were published."""
