#!/bin/bash
# Runs dsssp under Slurm, and goes on in a new allocation when the time is up.
# Activate dsssp's environment, then give sbatch the job's size, and this script dsssp's arguments:
#
#   sbatch --nodes=4 --ntasks-per-node=32 --time=2:00:00 launch/slurm.sh \
#       solve roads.h5 --source 1 -o result.h5 --checkpoint result.checkpoint
#
#SBATCH --job-name=dsssp
# Five minutes before the limit, SIGUSR1 makes a `solve --checkpoint` save and exit with 75.
#SBATCH --signal=USR1@300
# A requeued job starts this script again, as does one that has lost a node. Keep its log.
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

dsssp=$(command -v dsssp) || { echo "dsssp is not on PATH; activate its environment" >&2; exit 2; }
export OMP_NUM_THREADS=1 # Or numpy starts a thread for each core, in each rank.

# srun must speak the MPI's protocol. Set SLURM_MPI_TYPE if this guess does not suit your site.
case "$(mpiexec --version 2>&1) $(srun --mpi=list 2>&1)" in
  *HYDRA*pmi2*) export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2} ;;
  *"Open MPI"*pmix* | *OpenRTE*pmix*) export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix} ;;
esac

# A rank that has no handler for SIGUSR1, as while Python starts, must not die of it.
# shellcheck disable=SC2016
rank=(bash -c 'trap "" USR1; exec "$0" "$@"' "$dsssp" "$@")

# On scancel, or at the limit itself, wait while the ranks save, and then end without requeueing.
trap 'exit 143' TERM

# Killing the ranks as soon as one exits would turn 75 into 137. But none waits long for a dead one.
status=0
srun --kill-on-bad-exit=0 --wait="${SLURM_WAIT:-60}" "${rank[@]}" || status=$?

if ((status == 75)); then
  # A job that is too short to get past loading would come back for ever.
  if ((${SLURM_RESTART_COUNT:-0} < ${DSSSP_REQUEUES:-20})); then
    echo "Requeueing job $SLURM_JOB_ID, to resume from its checkpoint." >&2
    scontrol requeue Incomplete "$SLURM_JOB_ID" && exit 75
  fi
  echo "Job $SLURM_JOB_ID is not requeued. Submit the same command to resume it." >&2
fi
exit "$status"
