"""What the manual says of the property fund's data, beyond the expected results."""
import os
from pathlib import Path

from desk import Desk

DATA = Path(os.environ["SHARED"]).resolve() / "data/lgpif.csv"
MARINE = f"{DATA} --count FreqIM --amount ClaimIM --factors TypeCity,TypeCounty,TypeMisc,TypeSchool,TypeTown,"


class RealData(Desk):
    def test_the_sixth_dummy_is_dropped_and_changes_no_premium(self):
        five, six = (f"{MARINE}{more}CoverageIM,lnDeductIM" for more in ("", "TypeVillage,"))
        self.assertEqual(self.fit(six)["glm"]["frequency"]["dropped"], {"TypeVillage": "aliased"})
        for own, other in zip(*(self.credlens(f"price {terms}").splitlines()[1:] for terms in (five, six)), strict=True):
            self.assertAlmostEqual(float(own.split(",")[7]) / float(other.split(",")[7]), 1, places=9)

    def test_the_verdicts_are_no_bolder_than_the_data(self):
        marine = self.fit(f"{MARINE}CoverageIM,lnDeductIM")["verdict"]
        self.assertIn("not significant in the fit (likelihood ratio 2.1)", " ".join(marine["points"]))
        buildings = self.fit(f"{DATA} --count FreqBC --amount ClaimBC --where CoverageBC>0 "
                             "--factors EntityType,log(CoverageBC),lnDeductBC")["verdict"]
        # It wins the last holdout by 8%, but loses the one before, and the three are judged together.
        self.assertEqual((buildings["model"], buildings["finding"]), ("blend", "no-clear-difference"))
        self.assertIn("2010: 5.5% higher, 2011: 8.2% lower", buildings["headline"])
        self.assertRegex(" ".join(buildings["points"]), r"dynamic, has \d+% higher deviance than the tariff")
        self.assertIn("dglm over-prices 2011 by 70%", " ".join(buildings["points"]))
