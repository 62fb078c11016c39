"""Five folds of a book of one period against one fit of it, as a ratio within this one run. Linux only."""

import argparse
from pathlib import Path

from compare import median, run

POLICIES = 1_000_000
FACTORS = ["--factors", "region,vehicle,driver_age,log(vehicle_value)", "--model", "naive"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the files are written")
    arguments = parser.parse_args()
    binary, book, prices = arguments.binary, arguments.folder / "one-period.parquet", arguments.folder / "prices.parquet"
    run([binary, "simulate", "--policies", str(POLICIES), "--periods", "2", "--lapse", "0", "-o", book])
    first_period = [book, "--where", "year<2020", *FACTORS]
    one_fit = median([run([binary, "price", *first_period, "-o", prices]) for _ in range(3)])
    with_folds = median([run([binary, "fit", *first_period, "--format", "json"]) for _ in range(3)])
    print(f"one fit {one_fit.seconds:.2f} s, with five folds {with_folds.seconds:.2f} s")
    print(f"{with_folds.seconds / one_fit.seconds:.1f}x time, {with_folds.megabytes / one_fit.megabytes:.1f}x memory")


if __name__ == "__main__":
    main()
