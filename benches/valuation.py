"""What a valuation costs: the same run with and without one, at two sizes, as ratios within this one run. Linux only."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from compare import FACTORS, in_turn, run

SIZES = (100_000, 1_000_000)
AS_OF = date(2023, 12, 31)
LISTED_ROWS_PER_POLICY = 2
READING = ["--start", "start", "--end", "end", "--claims-period", "loss_date", "--claim-id", "claim", "--amount", "paid"]
VALUATION = ["--as-of", AS_OF.isoformat(), "--valued", "booked", "--valued-as", "movements"]
COMMANDS = {"fit": ["fit", "--format", "json"], "price": ["price", "--model", "blend"]}


def days(numbers: np.ndarray) -> pl.Expr:
    return pl.duration(days=pl.lit(pl.Series(numbers.astype(np.int64))))


def write_extract(book: Path) -> list[str]:
    """As systems export it: cover stacked year by year, and payments in the order of their booking."""
    chance = np.random.default_rng(1)
    rows = pl.read_parquet(book)
    policies = rows["policy_id"].n_unique()
    renewal_day = days((rows["policy_id"].rank("dense").to_numpy() * 7919) % 360)
    rows = rows.with_columns(start=pl.date("year", 1, 1) + renewal_day, end=pl.date(pl.col("year") + 1, 1, 1) + renewal_day)
    claims = rows[np.repeat(np.arange(rows.height), rows["claim_count"].to_numpy())]
    claims = claims.select(
        "policy_id",
        claim=pl.int_range(pl.len()),
        loss_date=pl.col("start") + days(chance.integers(0, 360, claims.height)),
        size=pl.col("claim_amount") / pl.col("claim_count"),
    ).filter(pl.col("loss_date") <= AS_OF)
    payments = claims[chance.integers(0, claims.height, 2 * LISTED_ROWS_PER_POLICY * policies)]
    payments = payments.with_columns(booked=pl.col("loss_date") + days(chance.exponential(200, payments.height)))
    payments = payments.filter(pl.col("booked") <= AS_OF).head(LISTED_ROWS_PER_POLICY * policies).sort("booked")
    paths = [book.with_name(f"valuation-{name}.parquet") for name in ("policies", "claims")]
    rows.sort("year", maintain_order=True).drop("year", "exposure", "claim_count", "claim_amount").write_parquet(paths[0])
    payments.with_columns(paid=pl.col("size") / 4).drop("size").write_parquet(paths[1])
    return [str(paths[0]), "--claims", str(paths[1]), *READING, *FACTORS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the files are written")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    book = arguments.folder / "valuation-book.parquet"
    smallest: dict[str, float] = {}
    for policies in SIZES:
        run([arguments.binary, "simulate", "--policies", str(policies), "--periods", "5", "--lapse", "0", "-o", book])
        # A child's peak memory starts from its parent's, so the frames are made in another process.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            extract = pool.submit(write_extract, book).result()
        for name, command in COMMANDS.items():
            jobs = [partial(run, [arguments.binary, *command, *extract, *more]) for more in ([], VALUATION)]
            plain, valued = in_turn(jobs, arguments.rounds)
            growth = valued.seconds / smallest.setdefault(name, valued.seconds)
            print(
                f"{5 * policies:>9,} rows  {name:<6}{plain.seconds:6.2f} s {plain.megabytes:5.0f} MB   valued "
                f"{valued.seconds:6.2f} s {valued.megabytes:5.0f} MB  {valued.seconds / plain.seconds:.2f}x  "
                f"{growth:.1f}x the smallest"
            )


if __name__ == "__main__":
    main()
