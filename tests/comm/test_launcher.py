import pytest

from dsssp.comm.launcher import LAUNCHERS, launch

STEP = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "3", "SLURM_NTASKS": "8"}
PMI2 = {"PMI_SIZE": "8", "PMI_RANK": "3", "PMI_JOBID": "1.0"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        ({"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "2"}, ("Open", 4, 2)),
        ({"PMI_SIZE": "2", "PMI_RANK": "1"}, ("Hydr", 2, 1)),
        (STEP, ("srun", 8, 3)),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, None),  # A batch script.
        (STEP | {"PMI_SIZE": "1", "PMI_RANK": "0"}, None),  # mpiexec -n 1 in a job.
        (STEP | PMI2, ("srun", 8, 3)),
        (STEP | PMI2 | {"PMI_SIZE": "16", "MPI_LOCALNRANKS": "2"}, ("Hydr", 16, 3)),
        (STEP | {"SLURM_PTY_PORT": "4000"}, None),
        (STEP | {"DSSSP_INDEPENDENT": "1"}, None),
        ({"PMI_SIZE": "many"}, None),
    ],
)
def test_what_the_environment_says(monkeypatch, environment, expected):
    for _, *variables in LAUNCHERS:
        for variable in (*variables, "SLURM_PTY_PORT", "PMI_JOBID", "MPI_LOCALNRANKS"):
            monkeypatch.delenv(variable, raising=False)
    for variable, value in environment.items():
        monkeypatch.setenv(variable, value)
    found = launch()
    assert (found and (found.launcher[:4], found.size, found.rank)) == expected
