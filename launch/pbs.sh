#!/bin/bash
# Runs one search under OpenPBS or PBS Professional. qsub passes a script no arguments, so activate
# dsssp's environment and set three variables. For other options, edit the last command.
#
#   GRAPH=roads.h5 SOURCE=1 RESULT=result.h5 \
#       qsub -l select=4:ncpus=32:mpiprocs=32 -l walltime=2:00:00 launch/pbs.sh
#
# PBS gives no warning of the time limit, and a user may not requeue a job. Submit the same command
# again, and it resumes from the last checkpoint. CHECKPOINT_EVERY sets the seconds between those.
#
#PBS -N dsssp
#PBS -S /bin/bash
#PBS -j oe
# Pass on the environment, and start the job again if it loses a node.
#PBS -V
#PBS -r y
set -euo pipefail

: "${GRAPH:?set it to the graph}" "${SOURCE:?set it to a vertex}" "${RESULT:?set it to the output}"
cd "${PBS_O_WORKDIR:?submit this script with qsub}"

# If your login scripts reset PATH, load the MPI module and activate the environment here.
dsssp=$(command -v dsssp) || { echo "dsssp is not on PATH; activate its environment" >&2; exit 2; }
export OMP_NUM_THREADS=1 # Or numpy starts a thread for each core, in each rank.

# The node file has a line for each of the mpiprocs.
exec mpiexec -n "$(grep -c . "$PBS_NODEFILE")" --hostfile "$PBS_NODEFILE" "$dsssp" solve \
  --source="$SOURCE" --output="$RESULT" --checkpoint="$RESULT.checkpoint" \
  ${CHECKPOINT_EVERY:+--checkpoint-every="$CHECKPOINT_EVERY"} -- "$GRAPH"
