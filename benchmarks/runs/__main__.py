import argparse
import tempfile
from pathlib import Path

from benchmarks.runs import busy, cluster, cuts, fuzz, kills, meddling, reading

CHECKS = {
    "cuts": cuts.run,
    "kills": kills.run,
    "meddling": meddling.run,
    "fuzz": fuzz.run,
    "busy": busy.run,
    "cluster": cluster.run,
    "reading": reading.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.runs", description="Journals under abuse, and busy workers."
    )
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(CHECKS)}; by default all")
    names = parser.parse_args().checks or list(CHECKS)
    if unknown := [name for name in names if name not in CHECKS]:
        parser.error(f"unknown check {unknown[0]!r}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            CHECKS[name](Path(folder))


if __name__ == "__main__":
    main()
