"""Everything that talks to MPI. No other package imports mpi4py, and importing this starts none."""

from dsssp.comm.route import Route
from dsssp.comm.runtime import Comm
from dsssp.comm.team import Team

__all__ = ["Comm", "Route", "Team"]
