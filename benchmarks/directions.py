"""Time a deck of 2,000 segments under one plane wave, and under 30,000 directions.

    python benchmarks/directions.py

Each case runs in a fresh process, from the deck's text either to the current that its PT card asks
for, or to the JSON of `halfspace run --json`, which also needs every segment's for its largest.
"""

import json
import resource
import subprocess
import sys
import time

# Segments, rows and columns. The dipoles are 0.55 wavelengths apart, over perfect ground.
ARRAYS = {
    "100 dipoles of 20 segments": (20, 10, 10),
    "400 dipoles of 5 segments": (5, 20, 20),
}
ONE, MANY = "1 1 0 30 0 0 0 0", "100 300 0 0 0 0 0.9 1.2"


def deck(array: str, directions: str) -> str:
    segments, rows, columns = ARRAYS[array]
    return f"""GW 1 {segments} -.45 0 .5 .45 0 .5 .002
GM 1 {rows - 1} 0 0 0 1.1 0 0 0
GM {rows} {columns - 1} 0 0 0 0 1.1 0 0
GE 0
GN 1
LD 4 1 3 3 100 0
FR 0 1 0 0 150
EX 1 {directions}
PT 0 1 3 3
XQ"""


def measure(array: str, directions: str, wanted: str) -> dict[str, float]:
    from halfspace import nec

    start = time.perf_counter()
    results = nec.run(text=deck(array, directions))
    if wanted == "JSON":
        json.dumps(results.to_dict())
    else:
        assert all(run.selected_currents for run in results.runs)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return {"seconds": seconds, "gigabytes": peak / 1e9}


def in_fresh_process(*case: str) -> dict[str, float]:
    command = [sys.executable, __file__, *case]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    print("| deck | results | one direction | 30,000 | ratio | memory |")
    print("|---|---|---|---|---|---|")
    for array in ARRAYS:
        one = min(in_fresh_process(array, ONE, "JSON")["seconds"] for _ in range(2))
        for wanted in ("PT's current", "JSON"):
            many = in_fresh_process(array, MANY, wanted)
            print(
                f"| {array} | {wanted} | {one:.2f} s | {many['seconds']:.2f} s "
                f"| {many['seconds'] / one:.1f} | {many['gigabytes']:.2f} GB |"
            )


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(measure(*sys.argv[1:])))
    else:
        main()
