"""The index: regions, an overlay on their boundaries, and queries (Klein and Sairam, §6)."""
