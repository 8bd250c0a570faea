#!/bin/bash
# Runs dsssp on hosts that ssh reaches without a password, under MPICH or Open MPI:
#
#   launch/hostfile.sh hosts.txt solve roads.h5 --source 1 -o result.h5
#
# Each line of the file is HOST for one rank, or HOST:N or HOST slots=N for N. "#" starts a comment.
# All hosts must see this folder and dsssp's environment at the same paths.
set -euo pipefail

fail() { echo "${0##*/}: $1" >&2; exit 2; }

(($# >= 2)) || fail "usage: $0 HOSTFILE VERB [ARGUMENT ...]"
[[ -r $1 && ! -d $1 ]] || fail "cannot read the hostfile $1"
dsssp=$(command -v dsssp) || fail "dsssp is not on PATH; activate its environment"
mpiexec=$(command -v mpiexec) || fail "mpiexec is not on PATH; load an MPI"

# The two MPIs read different hostfiles, but the same list: HOST:N,HOST:N.
hosts='' ranks=0
entry='^([[:alnum:]][[:alnum:]._-]*)((:|[[:space:]]+slots=)([1-9][0-9]*))?[[:space:]]*$'
while read -r line || [[ $line ]]; do
  [[ ${line%%#*} == *[![:space:]]* ]] || continue
  [[ ${line%%#*} =~ $entry ]] || fail "$1: '$line' is not HOST, HOST:N or HOST slots=N"
  hosts+=${hosts:+,}${BASH_REMATCH[1]}:${BASH_REMATCH[4]:-1}
  ranks=$((ranks + ${BASH_REMATCH[4]:-1}))
done <"$1"
((ranks)) || fail "$1 names no host"
shift

export OMP_NUM_THREADS=1 # Or numpy starts a thread for each core, in each rank.
case $("$mpiexec" --version 2>&1) in
  *"Open MPI"* | *OpenRTE*) # It passes to other hosts only the variables that it is told to.
    options=(--bind-to core:overload-allowed)
    for name in PATH LD_LIBRARY_PATH PYTHONPATH OMP_NUM_THREADS "${!MPI4PY_@}" "${!DSSSP_@}"; do
      [[ -z ${!name:-} ]] || options+=(-x "$name")
    done ;;
  *) options=(-bind-to core) ;;
esac

# A rank that has no handler for SIGUSR1, as while Python starts, must not die of it.
# Arguments travel behind a "=", as mpiexec would take a lone ":" for the start of another program.
# shellcheck disable=SC2016
rank=(bash -c 'trap "" USR1; exec "$0" "${@#=}"' "$dsssp" "${@/#/=}")

exec "$mpiexec" -n "$ranks" -host "$hosts" "${options[@]}" "${rank[@]}"
