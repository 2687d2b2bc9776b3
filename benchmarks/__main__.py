"""Run the benchmarks, and print their table as Markdown."""

import argparse
import re
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import dish, field, studies, trough

USUAL = (studies.study, dish.tracer, dish.export, dish.cores, dish.vectors, dish.coupled, field.field, trough.trough)
LONG = (studies.scale, studies.annual, studies.hot_spots, studies.sandia)


def main() -> None:
    known = {benchmark.__name__: benchmark for benchmark in (*USUAL, *LONG)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or any of {', '.join(known)}")
    parser.add_argument("--soltrace", type=Path, help="SolTrace's strace; without it, the plain tracer is the baseline")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {"all", *known}:
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if arguments.soltrace and not arguments.soltrace.is_file():
        parser.error(f"{arguments.soltrace}: there is no such file")
    print("| work | measured | target | met |\n|---|---|---|---|")
    with threadpool_limits(1):
        for name in known if "all" in arguments.names else arguments.names or [usual.__name__ for usual in USUAL]:
            for *texts, met in known[name](arguments.soltrace):
                line = f"| {' | '.join(texts)} | {'' if met is None else 'yes' if met else '**no**'} |"
                print(re.sub(r"(?<=\d)%", " %", line), flush=True)


if __name__ == "__main__":
    main()
