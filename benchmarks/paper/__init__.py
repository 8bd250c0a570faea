"""Meyer and Sanders' experiments."""
