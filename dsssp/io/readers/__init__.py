"""A module for each input format, and what they share. Each opens a file as a `Part`."""
