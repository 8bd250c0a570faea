"""The searches, and the checker that shares nothing with them."""
