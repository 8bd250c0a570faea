"""Δ-stepping (Meyer and Sanders, Journal of Algorithms 49, 2003)."""
