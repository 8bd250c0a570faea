"""Compiled inner loops: arrays in, arrays out, no MPI and no files."""
