"""Measure the error rates of book/error_rates.md, through the calls that users make.

The parts are `logging` (imperfect logs of fixed designs), `random` (random designs),
`default` (the default replications) and `far` (limits at 99% and 99.9%, by brute force).
Without options, all four run at the sizes of the book. The command fails if a part shows
a rate of over 1.5 times its aim.
"""

import argparse
from pathlib import Path

import audit_far_tails
import audit_logging
import audit_random
from audit_runs import MOST, Run

from lifelib.compendium import outputs

ROOT = Path(__file__).parents[1]
PARTS = {
    "logging": audit_logging.audit,
    "random": audit_random.audit,
    "default": audit_random.audit_the_default,
    "far": audit_far_tails.audit,
}


def arguments() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--part", choices=PARTS, action="append", help="run only this part")
    add("--seed", type=int, default=1, help="another one also draws new designs")
    add("--effort", type=float, default=1, help="multiplies the numbers of tests")
    add("--jobs", type=int, default=2, help="the number of processes")
    add("--book", type=Path, default=ROOT / "book", help="where to write the tables")
    add(
        "--saved",
        type=Path,
        default=ROOT / "_build" / "audit",
        help="where to save each design's result",
    )
    add(
        "--resume",
        action="store_true",
        help="reuse the saved results; the code must not have changed since",
    )
    options = parser.parse_args()
    if not options.effort > 0 or options.jobs < 1 or options.seed < 0:
        parser.error("--effort and --jobs must be positive, and --seed not negative")
    return options


def main() -> None:
    """Run the parts, and write each one's files when it ends."""
    options, faults = arguments(), []
    run = Run(options.seed, options.effort, options.jobs, options.saved, options.resume)
    for part in options.part or PARTS:
        results = PARTS[part](run)
        for name, content in results.files.items():
            path = options.book / name
            path.parent.mkdir(parents=True, exist_ok=True)
            outputs.write(
                path, content.encode() if isinstance(content, str) else content
            )
        faults += results.faults
    if faults:
        raise SystemExit("\n".join([f"over {MOST} times the aim:", *faults]))


if __name__ == "__main__":
    main()
