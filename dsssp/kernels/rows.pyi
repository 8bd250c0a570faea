from dsssp.arrays import Array

def count_rows(degree: Array, tail: Array) -> None: ...
def fill_rows(
    cursor: Array, head: Array, weight: Array, new_tail: Array, new_head: Array, new_weight: Array
) -> None: ...
def sort_rows(offsets: Array, head: Array, weight: Array) -> None: ...
def copy_rows(
    offsets: Array,
    head: Array,
    weight: Array,
    order: Array,
    renamed: Array,
    new_head: Array,
    new_weight: Array,
) -> None: ...
