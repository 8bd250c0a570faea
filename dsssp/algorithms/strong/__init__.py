"""Stronger estimates from any approximate oracle (Rozhoň, Haeupler, Martinsson, Grunau and Zuzic,
STOC 2023), recast in integers so that nothing rounds. Algorithm numbers are theirs."""
