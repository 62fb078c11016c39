#!/usr/bin/env python3
"""Writes extract/: a simulated motor book as a policy system and a claims system would export it."""

import csv
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent / "extract"
POLICIES = 3_000
FIRST_YEAR, LAST_YEAR = 2019, 2024
REGIONS = {"Capital": 1.35, "Coast": 1.0, "Midlands": 0.95, "North": 0.8}
VEHICLES = {"Hatchback": 1.0, "Saloon": 1.05, "SUV": 0.9, "Van": 1.3, "Sports": 1.6}
POLICY_HEADER = ["Policy No", "Inception", "Expiry", "Date of birth", "Region", "Vehicle", "Vehicle value", "Channel"]
CLAIM_HEADER = ["Claim No", "Policy No", "Date of loss", "Booked", "Peril", "Movement", "Paid"]
DAY = timedelta(days=1)

chance = random.Random(2)


@dataclass(frozen=True)
class Cover:
    policy: str
    start: date
    end: date
    born: date
    region: str
    vehicle: str
    value: int
    channel: str
    declares_value: bool

    @property
    def years(self) -> float:
        return (self.end - self.start + DAY).days / 365.25

    @property
    def age(self) -> float:
        return (self.start - self.born).days / 365.25

    @property
    def expected_claims(self) -> float:
        """Age makes a U, with its bottom at 52."""
        by_age = math.exp(((self.age - 52) / 32) ** 2)
        return 0.17 * REGIONS[self.region] * VEHICLES[self.vehicle] * by_age * self.years

    @property
    def mean_claim(self) -> float:
        return 1_900 * math.pow(self.value / 15_000, 0.35)

    @property
    def charged(self) -> float:
        """Today's tariff knows the region, young drivers and the value, and nothing of a policy's claims."""
        loading = 1.5 if self.age < 28 else 1.0
        return 0.31 * REGIONS[self.region] * loading * self.mean_claim * self.years


def with_new_vehicle(cover: Cover) -> Cover:
    vehicle = chance.choices(list(VEHICLES), weights=[35, 25, 22, 12, 6])[0]
    return replace(cover, vehicle=vehicle, value=100 * round(chance.lognormvariate(math.log(150), 0.45)))


def covers_of(policy: str) -> Iterator[Cover]:
    """Yearly renewals until the policy lapses. A change of vehicle splits a year in two."""
    first_year = FIRST_YEAR if chance.random() < 0.65 else chance.randint(FIRST_YEAR, LAST_YEAR)
    month, day = chance.randint(1, 12), chance.randint(1, 28)
    start = date(first_year, month, day)
    born = start - timedelta(days=round(365.25 * chance.triangular(18, 85, 40)))
    region = chance.choice(list(REGIONS))
    channel = chance.choice(["Broker", "Direct", "Online"])
    cover = with_new_vehicle(Cover(policy, start, start, born, region, "", 0, channel, chance.random() > 0.03))
    for year in range(first_year, LAST_YEAR + 1):
        cover = replace(cover, start=date(year, month, day), end=date(year + 1, month, day) - DAY)
        change = cover.start + timedelta(days=chance.randint(20, 340))
        if change.year == year and chance.random() < 0.15:
            yield replace(cover, end=change - DAY)
            cover = replace(with_new_vehicle(cover), start=change)
        yield cover
        if chance.random() < 0.08:
            return


def loss_dates(cover: Cover, expected: float) -> Iterator[date]:
    """A Poisson process over the days of cover."""
    days = (cover.end - cover.start + DAY).days
    elapsed = chance.expovariate(expected)
    while elapsed < 1:
        yield cover.start + timedelta(days=int(elapsed * days))
        elapsed += chance.expovariate(expected)


def movements(cost: float) -> list[float]:
    """One to three payments, and now and then a recovery, which may be of everything."""
    shares = [chance.uniform(0.2, 1) for _ in range(chance.choice([1, 1, 2, 3]))]
    payments = [round(cost * share / sum(shares), 2) for share in shares]
    if chance.random() < 0.1:
        payments.append(-round(sum(payments) * chance.choice([0.3, 0.5, 1.0]), 2))
    return payments


def spelt(day: date) -> str:
    return day.strftime("%d/%m/%Y")


def policy_row(cover: Cover) -> list[str]:
    dates = [spelt(day) for day in (cover.start, cover.end, cover.born)]
    value = str(cover.value) if cover.declares_value else ""
    return [cover.policy, *dates, cover.region, cover.vehicle, value, cover.channel, f"{cover.charged:.2f}"]


def claim_rows(number: int, cover: Cover, loss: date, peril: str) -> Iterator[list[str]]:
    cost = chance.uniform(150, 600) if peril == "Glass" else cover.mean_claim * chance.lognormvariate(-0.5, 1.0)
    booked = loss
    for amount in movements(cost):
        booked += timedelta(days=chance.randint(5, 60))
        kind = "Payment" if amount > 0 else "Recovery"
        yield [f"C{number:05}", cover.policy, spelt(loss), spelt(booked), peril, kind, f"{amount:.2f}"]


def write(name: str, rows: list[list[str]]) -> None:
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main() -> None:
    policies = [[*POLICY_HEADER, "Premium"]]
    claims = [CLAIM_HEADER]
    claim_count = 0
    for number in range(1, POLICIES + 1):
        proneness = chance.gammavariate(1.5, 1 / 1.5)
        for cover in covers_of(f"M{number:05}"):
            policies.append(policy_row(cover))
            for peril, expected in ("Accident", proneness * cover.expected_claims), ("Glass", 0.05 * cover.years):
                for loss in loss_dates(cover, expected):
                    claim_count += 1
                    claims.extend(claim_rows(claim_count, cover, loss, peril))
    write("policies.csv", policies)
    write("claims.csv", claims)


if __name__ == "__main__":
    main()
