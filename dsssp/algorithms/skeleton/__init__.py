"""Algorithms that trade work for rounds, by searching from a sample or a separator."""
