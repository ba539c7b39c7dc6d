#!/bin/bash
# A search as one MPI job, with a rank on each node and threads inside it:
#
#     sbatch slurm_mpi.sh QUERY DB OUT [options of hyblast search]
#
# After a time limit or a failure, submit the same command again, on any number of nodes, and it resumes.
#
#SBATCH --job-name=hyblast
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem=8G
#SBATCH --time=4:00:00
#SBATCH --requeue
set -euo pipefail

query=${1:?give QUERY DB OUT} db=${2:?give DB and OUT} out=${3:?give OUT}
shift 3

# Under SBATCH_EXPORT=NONE this script inherits no variables, so load hyblast and MPI here. The ranks then need them too.
export SLURM_EXPORT_ENV=ALL

# Left to itself, Open MPI may tie each rank to one core. Where srun starts MPI jobs, put this in mpiexec's place:
#     srun --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK"
mpiexec --bind-to none hyblast search "$@" --mpi --resume -o "$out" -- "$query" "$db"
