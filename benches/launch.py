"""Exporting and monitoring from a saved model, against pricing from it, as ratios within this one run. Linux only."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import polars as pl
from compare import FACTORS, in_turn, run

POLICIES = 1_000_000


def stack_by_year(book: Path) -> None:
    pl.read_parquet(book).sort("year", maintain_order=True).write_parquet(book)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the files are written")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    binary, folder = arguments.binary, arguments.folder
    book, model = folder / "launch.parquet", folder / "launch.json"
    run([binary, "simulate", "--policies", str(POLICIES), "--periods", "5", "--lapse", "0", "-o", book])
    # In a process of its own, since a child's peak memory counts that of its parent.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        pool.submit(stack_by_year, book).result()
    run([binary, "fit", book, *FACTORS, "--models", "naive,blend", "--save", model])
    commands = [
        ["price", "-o", "prices.csv"],
        ["export", "-o", "rates"],
        ["export", "-o", "rates.sql"],
        ["monitor", "-o", "monitoring.html"],
    ]
    saved = [book, "--load", model, "--model", "blend"]
    jobs = [partial(run, [binary, name, *saved, flag, folder / output]) for name, flag, output in commands]
    results = in_turn(jobs, arguments.rounds)
    for command, own in zip(commands, results, strict=True):
        print(f"{' '.join(command)}: {own.seconds:.1f} s ({own.seconds / results[0].seconds:.2f}x), {own.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
