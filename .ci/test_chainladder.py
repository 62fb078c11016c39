"""The book's own triangles against the Python package chainladder."""

import os
import warnings
from pathlib import Path

import chainladder
import pandas as pd
from desk import ROOT, Desk

TRIANGLES = Path(os.environ["SHARED"]).resolve() / "books/triangles.csv.gz"
LIVE = ROOT / "sample_data/live"


def peers_links(rows: pd.DataFrame, amount: str, is_cumulative: bool) -> list[float]:
    with warnings.catch_warnings(action="ignore"):
        triangle = chainladder.Triangle(rows, origin="origin", development="valued", columns=amount, cumulative=is_cumulative)
        return chainladder.Development(average="volume").fit(triangle.incr_to_cum()).ldf_.values.ravel().tolist()


def shares_known(links: list[float]) -> list[float]:
    shares = [1.0]
    for link in reversed(links):
        shares.insert(0, shares[0] / link)
    return shares


class ChainLadder(Desk):
    def assert_all_close(self, ours: list[float], theirs: list[float]) -> None:
        self.assertGreater(len(theirs), 5)
        for own, other in zip(ours, theirs, strict=True):
            self.assertAlmostEqual(own / other, 1, places=9)

    def test_real_insurers_by_line(self) -> None:
        rows = pd.read_csv(TRIANGLES).query("valued <= 2007 and line in ('ppauto', 'wkcomp')")
        rows.to_csv(self.folder / "insurers.csv", index=False)
        rows = rows.assign(origin=rows.year.astype(str) + "-01-01", valued=rows.valued.astype(str) + "-12-31")
        for amount in ("paid", "reported"):
            options = f"--amount {amount} --count none --valued valued --valued-as totals --development-by line --models naive"
            patterns = self.fit(f"insurers.csv {options}")["valuation"]["patterns"]
            rows[amount] = rows[amount].clip(lower=0)
            for line, of_line in [(None, rows), *rows.groupby("line")]:
                ours = patterns["segments"][line] if line else patterns["whole_book"]
                known = [point["known"] for point in ours["amounts"]["points"]]
                self.assert_all_close(known, shares_known(peers_links(of_line, amount, is_cumulative=True)))

    def test_a_ledger_by_month_of_loss(self) -> None:
        rows = pd.read_csv(LIVE / "claims.csv").rename(columns={"loss_date": "origin", "booked": "valued"})
        firsts = rows.sort_values("valued").drop_duplicates("claim").assign(claims=1)
        ours = self.fit(f"{LIVE / 'review.toml'} --peril none --models naive")["valuation"]["links"]
        for measure, theirs in ("amounts", peers_links(rows, "paid", False)), ("counts", peers_links(firsts, "claims", False)):
            # The oldest eleven rest on under twelve months of loss.
            self.assertEqual(ours[measure][-11:], [None] * 11)
            self.assert_all_close(ours[measure][:-11], theirs[:-11])
