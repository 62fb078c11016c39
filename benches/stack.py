"""Rewrites a simulated book period by period, as extracts come: stack.py FROM TO"""

import sys

import polars as pl


def stack(source: str, target: str) -> None:
    book = pl.read_parquet(source)
    period = book.columns[1]
    book.sort(period, maintain_order=True).write_parquet(target)


if __name__ == "__main__":
    stack(*sys.argv[1:])
