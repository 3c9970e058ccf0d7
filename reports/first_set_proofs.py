"""Writes first-set-proofs.md: which claims that no first set fails have a checked DRAT proof."""

import subprocess
import tempfile
import time
from pathlib import Path

import cdclkit_native
from dratify import check_proof, parse_dimacs, register_native
from pysat.formula import CNF
from pysat.solvers import Cadical195

from markdown import HERE, table

CLAIMS = [(9, None), (13, 6), (13, 7), (14, 8)]


def checked(nodes, clique):
    with tempfile.TemporaryDirectory() as folder:
        prefix = Path(folder, "formula")
        command = ["causal-verify", "export", "policy", "--first-set", "--nodes", str(nodes)]
        command += ["--clique", str(clique)] if clique else []
        subprocess.run([*command, "--prefix", prefix], check=True, capture_output=True)
        text = prefix.with_suffix(".cnf").read_text()
    solver = Cadical195(bootstrap_with=CNF(from_string=text).clauses, with_proof=True)
    assert not solver.solve()
    proof, started = "\n".join([*solver.get_proof(), "0\n"]), time.process_time()
    # Our proofs need no RAT step, so none is accepted.
    assert check_proof(parse_dimacs(text), proof, check_rat=False, engine="native").ok
    seconds = time.process_time() - started
    print(nodes, clique, len(proof), seconds, flush=True)
    return [clique or "Any", nodes, f"{len(proof) / 1e6:.0f}", f"{seconds:.0f}"]


def main():
    register_native(cdclkit_native)
    header = ["Largest clique", "None up to", "Proof in MB", "Seconds to check"]
    (HERE / "first-set-proofs.md").write_text(f"""# Checked proofs that no first set fails

`make reports` exports each formula with `export policy --first-set`, has CaDiCaL refute it, and
checks the proof with dratify, a DRAT checker that is not ours. These proofs are not kept. The first
claim also has a [certificate](certificates/first-set-none-up-to-9.json) for our own checker.

{table(header, [checked(*claim) for claim in CLAIMS])}

No proof was checked for any other [lower end](first-sets.md).
""")


if __name__ == "__main__":
    main()
