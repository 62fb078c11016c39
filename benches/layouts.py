"""Time and memory of each layout at 0.5 and at 5 million rows, as ratios within this one run. Linux only."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from compare import Run, median, run

SIZES = (100_000, 1_000_000)
FIT = ["--factors", "region,driver_age", "--models", "naive", "--holdout", "none", "--format", "json"]


@dataclass
class Layout:
    name: str
    policies: pl.DataFrame
    flags: str = ""
    claims: pl.DataFrame | None = None


def layouts(book: pl.DataFrame) -> list[Layout]:
    """The same book of five years in each layout."""
    policies = book.drop("claim_count", "claim_amount")
    repeats = np.repeat(np.arange(book.height), book["claim_count"].to_numpy())
    claims = book[repeats].select(
        "policy_id",
        loss_date=pl.date("year", 9, 1),
        paid=pl.col("claim_amount") / pl.col("claim_count") / 2,
        claim_no=pl.int_range(pl.len()),
    )
    covers = policies.drop("year", "exposure").with_columns(
        start=book.select(pl.date("year", 3, 1)).to_series(),
        end=book.select(pl.date(pl.col("year") + 1, 3, 1)).to_series(),
    )
    varying = ["exposure", "driver_age", "claim_count", "claim_amount"]
    fiscal = policies.with_columns(year=pl.format("{}/{}", "year", (pl.col("year") + 1) % 100))
    born = book.with_columns(born=pl.col("year") - pl.col("driver_age")).drop("driver_age")
    gaps = book.with_columns(driver_age=pl.when(pl.int_range(pl.len()) % 31 > 0).then("driver_age"))
    fleets = book.with_columns(policy_id=pl.col("policy_id").rank("dense") // 10)
    return [
        Layout("long", book),
        Layout("wide", book.pivot("year", index=["policy_id", "region"], values=varying)),
        Layout("cover dates", covers, "--start start --end end", claims),
        Layout("fiscal years", fiscal, "--year-start 07-01", claims),
        Layout("transactions", policies, "--claim-id claim_no", pl.concat([claims, claims])),
        Layout("computed column", born, "--define driver_age=year-born"),
        Layout("gaps", gaps, "--missing level"),
        Layout("fleets of ten", fleets),
    ]


def write_layouts(book: Path) -> dict[str, list[str]]:
    """The arguments that read each layout."""
    arguments = {}
    for number, layout in enumerate(layouts(pl.read_parquet(book))):
        policies, claims = (book.with_name(f"layout-{number}-{name}.parquet") for name in ("policies", "claims"))
        layout.policies.write_parquet(policies)
        arguments[layout.name] = [str(policies), *layout.flags.split()]
        if layout.claims is not None:
            layout.claims.write_parquet(claims)
            arguments[layout.name] += ["--claims", str(claims)]
    return arguments


def measure(binary: str, folder: Path, policies: int) -> dict[str, Run]:
    book = folder / "layout-book.parquet"
    run([binary, "simulate", "--policies", str(policies), "--periods", "5", "--lapse", "0", "-o", book])
    # A child's peak memory starts from its parent's, so the frames are made in another process.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        arguments = pool.submit(write_layouts, book).result()
    return {name: median([run([binary, "fit", *words, *FIT]) for _ in range(3)]) for name, words in arguments.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the files are written")
    arguments = parser.parse_args()
    small, large = (measure(arguments.binary, arguments.folder, policies) for policies in SIZES)
    for name, result in large.items():
        time = result.seconds / small[name].seconds
        memory = result.megabytes / small[name].megabytes
        print(f"{name:<18}{result.seconds:6.2f} s {result.megabytes:6.0f} MB  {time:5.1f}x time {memory:5.1f}x memory")


if __name__ == "__main__":
    main()
