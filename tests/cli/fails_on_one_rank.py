"""Not collected by itself: test_faults.py runs it to see how the harness takes a failure."""


def test_the_others_wait(comm):
    assert comm.rank != 2
    comm.Barrier()
