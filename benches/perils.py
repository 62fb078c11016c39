"""Five perils in one run against five runs of one peril, as a ratio within this one run. Linux only."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import polars as pl
from compare import FACTORS, in_turn, run

POLICIES = 1_000_000
PERILS = {"fire": 0.02, "theft": 0.04, "water": 0.06, "storm": 0.09, "glass": 0.12}
COMMANDS = {"fit": ["fit", "--format", "json"], "price": ["price"], "price --model blend": ["price", "--model", "blend"]}


def write_book(parts: dict[str, Path], path: Path) -> None:
    """The first part's policies with every part's claims, stacked year by year as extracts are."""
    rows = pl.read_parquet(next(iter(parts.values()))).drop("claim_count", "claim_amount")
    for peril, part in parts.items():
        claims = pl.read_parquet(part, columns=["claim_count", "claim_amount"])
        rows = rows.with_columns(claims["claim_count"].alias(f"{peril}_claims"), claims["claim_amount"].alias(peril))
    rows.sort("year", maintain_order=True).write_parquet(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the files are written")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    binary, folder = arguments.binary, arguments.folder
    parts = {peril: folder / f"peril-{peril}.parquet" for peril in PERILS}
    for seed, (peril, frequency) in enumerate(PERILS.items(), start=1):
        size = ["--policies", str(POLICIES), "--periods", "5", "--lapse", "0"]
        run([binary, "simulate", *size, "--frequency", str(frequency), "--seed", str(seed), "-o", parts[peril]])
    book = folder / "perils.parquet"
    # In a process of its own, since a child's peak memory counts that of its parent.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        pool.submit(write_book, parts, book).result()
    columns = {peril: {"count": f"{peril}_claims", "amount": peril} for peril in PERILS}
    tables = [f"--perils={peril}:{role}={name}" for peril, roles in columns.items() for role, name in roles.items()]
    for name, command in COMMANDS.items():
        output = ["-o", folder / "prices.parquet"] if "price" in command else []
        common = [binary, *command, book, *FACTORS, *output]
        jobs = [partial(run, [*common, *tables])]
        jobs += [partial(run, [*common, *(f"--{role}={name}" for role, name in roles.items())]) for roles in columns.values()]
        together, *apart = in_turn(jobs, arguments.rounds)
        seconds = sum(alone.seconds for alone in apart)
        print(f"{name}: together {together.seconds:.1f} s and {together.megabytes:.0f} MB, apart {seconds:.1f} s", end=" ")
        print(f"({together.seconds / seconds:.2f}x)")


if __name__ == "__main__":
    main()
