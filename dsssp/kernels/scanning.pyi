from dsssp.arrays import Array

def ends_within(
    weight: Array, starts: Array, ends: Array, lengths: Array, limit: float
) -> Array: ...
def tight_tails(
    offsets: Array, head: Array, weight: Array, distance: Array, position: Array
) -> Array: ...
