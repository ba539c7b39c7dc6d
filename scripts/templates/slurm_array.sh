#!/bin/bash
# A search as a Slurm job array, followed by a job that merges its parts. Run this file; it submits itself:
#
#     QUERY_SHARDS=4 DB_SHARDS=8 bash slurm_array.sh QUERY DB OUT [options of hyblast search]
#
# After a time limit or a failure, run the same command again: finished parts are kept and the others resume.
# To change the search instead, first delete the folder OUT.parts.
#
#SBATCH --job-name=hyblast
#SBATCH --cpus-per-task=32
#SBATCH --mem=8G
#SBATCH --time=4:00:00
#SBATCH --requeue
set -euo pipefail

# The jobs get all they need as arguments, since under SBATCH_EXPORT=NONE they inherit no variables, not even PATH.
# If hyblast needs a module there, load it here.
if [[ ${1-} == --step=* ]]; then
    step=${1#--step=} hyblast=$2 QUERY_SHARDS=$3 DB_SHARDS=$4
    shift 4
else
    step=submit hyblast=$(type -P hyblast || echo hyblast) QUERY_SHARDS=${QUERY_SHARDS:-4} DB_SHARDS=${DB_SHARDS:-1}
fi
query=${1:?give QUERY DB OUT} db=${2:?give DB and OUT} out=${3:?give OUT}
shift 3
if [[ ! $QUERY_SHARDS/$DB_SHARDS =~ ^[1-9][0-9]*/[1-9][0-9]*$ ]]; then
    echo "QUERY_SHARDS and DB_SHARDS must be whole numbers from 1" >&2
    exit 2
fi

case $step in
submit)
    db_files=()
    for file in "$db"{,.hydb,.dna.hydb,.pal,.pin,.nal,.nin,.dmnd}; do
        [[ ! -f $file ]] || db_files+=("$file")
    done
    if [[ ! -f $query || ${#db_files[@]} == 0 ]]; then
        echo "QUERY must be a file and DB a file or a database, which the jobs can read: $query, $db" >&2
        exit 1
    fi
    mkdir -p -- "$out.parts"
    # Finished parts are not searched again, so nothing else would notice that they belong to another search.
    search=$(printf '%q ' "$QUERY_SHARDS" "$DB_SHARDS" "$@"; stat -Lc '%n %s %Y' -- "$query" "${db_files[@]}")
    if [[ -e $out.parts/search && $(<"$out.parts/search") != "$search" ]]; then
        echo "$out.parts holds a search with other inputs or options; delete it first" >&2
        exit 1
    fi
    printf '%s\n' "$search" >"$out.parts/search"
    settings=("$hyblast" "$QUERY_SHARDS" "$DB_SHARDS" "$query" "$db" "$out")
    array=$(sbatch --parsable --array="0-$((QUERY_SHARDS * DB_SHARDS - 1))" "$0" --step=search "${settings[@]}" "$@")
    sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --cpus-per-task=1 \
        "$0" --step=merge "${settings[@]}"
    ;;
search)
    i=$((SLURM_ARRAY_TASK_ID / DB_SHARDS + 1)) j=$((SLURM_ARRAY_TASK_ID % DB_SHARDS + 1))
    part=$out.parts/$i-$j.part
    [[ -e $part ]] ||
        "$hyblast" search "$@" --shard "$i/$QUERY_SHARDS" --db-shard "$j/$DB_SHARDS" --resume -o "$part" -- "$query" "$db"
    ;;
merge)
    "$hyblast" merge -o "$out" -- "$out.parts"/*.part
    rm -r -- "$out.parts"
    ;;
esac
