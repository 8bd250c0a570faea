"""What the launcher's environment says about this job, to hold against what MPI says.

A launcher from another MPI than the loaded library cannot introduce the processes to each other.
Each then runs as rank 0 of its own job, and all write the same output.
"""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

#: Name, size variable and rank variable. Both mpiexecs start their daemons through srun inside a
#: Slurm job, so their variables, being the innermost, count first. SLURM_NTASKS will not do: a
#: batch script has it too, where only steps have SLURM_STEP_NUM_TASKS.
LAUNCHERS = (
    ("Open MPI's mpiexec", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("Hydra, the mpiexec of MPICH and Intel MPI,", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)

OVERRIDE = "DSSSP_INDEPENDENT"


@dataclass(frozen=True)
class Launch:
    launcher: str
    size: int
    rank: int

    def mismatch(self, library: str) -> str:
        """The message for processes that `library` has not joined into one job."""
        beside = Path(sys.executable).with_name("mpiexec")
        if self.launcher == "srun":
            plugin = "pmix" if "Open MPI" in library else "pmi2"
            remedy = (
                f"Use `srun --mpi={plugin}` or set SLURM_MPI_TYPE={plugin} "
                "(`srun --mpi=list` shows the choices), or use mpiexec"
            )
        elif beside.exists() and "Open MPI" not in library:
            remedy = f"Use {beside}, or uninstall the MPI wheel that would shadow the system's MPI"
        else:
            remedy = (
                "Use that library's own mpiexec, or name this launcher's libmpi in MPI4PY_LIBMPI"
            )
        return (
            f"{self.launcher} started {self.size} processes, but they load {library}, which does "
            f"not join them into one job: each would run alone as rank 0, or fail. {remedy}. "
            f"If separate jobs are what you want, set {OVERRIDE}=1"
        )


def launch() -> Launch | None:
    """The launch of several processes that this one belongs to, if any."""
    if os.environ.get(OVERRIDE, "0") not in ("", "0"):
        return None
    for name, size_variable, rank_variable in LAUNCHERS:
        size, rank = os.environ.get(size_variable, ""), os.environ.get(rank_variable, "0")
        if not (size.isdecimal() and rank.isdecimal()):
            continue
        if size_variable == "PMI_SIZE" and _joined_by_srun():
            continue
        shell = name == "srun" and "SLURM_PTY_PORT" in os.environ  # `srun --pty bash`
        return Launch(name, int(size), int(rank)) if int(size) > 1 and not shell else None
    return None


def _joined_by_srun() -> bool:
    """`srun --mpi=pmi2` sets PMI_SIZE as Hydra does, but only Hydra sets MPI_LOCALNRANKS."""
    step = "SLURM_STEP_NUM_TASKS" in os.environ and "PMI_JOBID" in os.environ
    return step and "MPI_LOCALNRANKS" not in os.environ
