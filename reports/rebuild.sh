#!/usr/bin/env bash
# Rebuilds everything here but the benchmarks and the large sweep and survey; README.md has their commands.
set -euo pipefail
cd "$(dirname "$0")/.."
proofs=reports/certificates
mkdir -p "$proofs"

causal-verify reproduce --out reports
python reports/ledger.py
python reports/league.py
python reports/families.py
python reports/extremes.py
python reports/mended.py
python reports/first_set_proofs.py
python docs/pictures/draw.py
for size in 10 11; do
    causal-verify audit "examples/counterexample-$size.txt" --certificate "$proofs/optinter-$size.json"
done
for name in clique-six-25 loss-by-two-26; do
    causal-verify audit "examples/$name.txt" --worst-only --certificate "$proofs/optinter-${name##*-}.json"
done
causal-verify hunt policy --first-set --nodes 9 --certificate "$proofs/first-set-none-up-to-9.json"
causal-verify hunt folkman --parts 3,3 --clique-free 5 --nodes 7 --certificate "$proofs/folkman-3-3-5-none-on-7.json"
causal-verify hunt folkman --parts 3,3 --clique-free 5 --nodes 8 --certificate "$proofs/folkman-3-3-5-found-on-8.json"
for proof in "$proofs"/*.json; do
    causal-verify check "$proof"
done

graph=examples/counterexample-11.txt
first=$(causal-verify suggest "$graph" --json | python -c 'import json, sys; print(*json.load(sys.stdin)["targets"], sep=",")')
causal-verify convert "$graph" --to svg --targets "$first" > reports/counterexample-11.svg
