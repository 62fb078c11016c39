#!/usr/bin/env python3
"""Writes live/: a simulated motor book as its systems would hold it at the end of 30 June 2025."""

import csv
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent / "live"
AS_OF = date(2025, 6, 30)
FIRST_YEAR = 2018
POLICIES = 5_000
INFLATION = 0.04
REGIONS = {"Capital": 1.4, "Coast": 1.0, "Midlands": 0.95, "North": 0.75}
CARS = {"Hatchback": 0.9, "Saloon": 1.0, "SUV": 1.1, "Van": 1.3, "Sports": 1.7}
DAY = timedelta(days=1)

chance = random.Random(1)


@dataclass(frozen=True)
class Peril:
    name: str
    frequency: float
    mean_size: float
    spread: float
    """The standard deviation of a size's logarithm."""
    days_to_report: float
    days_between_payments: float
    payments: int
    is_drivers_fault: bool


PERILS = [
    Peril("Glass", 0.09, 320, 0.4, 8, 0, 1, is_drivers_fault=False),
    Peril("Damage", 0.17, 1_700, 0.8, 25, 70, 2, is_drivers_fault=True),
    Peril("Injury", 0.022, 7_500, 0.9, 150, 230, 4, is_drivers_fault=True),
]


@dataclass(frozen=True)
class Cover:
    policy: str
    start: date
    end: date
    born: date
    region: str
    car: str
    car_age: int
    channel: str
    discount: float
    """What haggling and old tariffs have left in its premium."""

    @property
    def age(self) -> int:
        return self.start.year - self.born.year - ((self.start.month, self.start.day) < (self.born.month, self.born.day))

    def frequency(self, peril: Peril) -> float:
        """Age makes a U, with its bottom at 52, and only where the driver is at fault."""
        by_age = math.exp(((self.age - 52) / 36) ** 2) if peril.is_drivers_fault else 1.0
        return peril.frequency * REGIONS[self.region] * CARS[self.car] * by_age * 0.97**self.car_age

    def yearly_premium(self, term_start: date) -> int:
        """Today's tariff knows the region, young drivers and a part of the car, and nothing of a policy's claims."""
        loading = 1.5 if self.age < 28 else 1.0
        return round(890 * REGIONS[self.region] * CARS[self.car] ** 0.6 * loading * self.discount * prices_on(term_start))


def prices_on(day: date) -> float:
    return (1 + INFLATION) ** ((day - AS_OF).days / 365.25)


def some_day(year: int) -> date:
    return date(year, chance.randint(1, 12), chance.randint(1, 28))


def with_another_car(cover: Cover) -> Cover:
    return replace(cover, car=chance.choices(list(CARS), weights=[35, 25, 22, 12, 6])[0], car_age=chance.randint(0, 9))


def covers_of(policy: str) -> Iterator[tuple[Cover, date]]:
    """Each row with the day on which its term began. A change of car splits a term, and a cancellation ends it."""
    start = some_day(FIRST_YEAR if chance.random() < 0.5 else chance.randint(FIRST_YEAR + 1, AS_OF.year))
    born = start - timedelta(days=round(365.25 * chance.triangular(18, 82, 38)))
    channel = chance.choice(["Broker", "Direct", "Online"])
    discount = chance.lognormvariate(0, 0.12)
    cover = with_another_car(Cover(policy, start, start, born, chance.choice(list(REGIONS)), "", 0, channel, discount))
    while start <= AS_OF:
        renewal = start.replace(year=start.year + 1)
        cover = replace(cover, start=start, end=renewal - DAY)
        event = start + DAY * chance.randint(20, 345)
        kind = chance.choices(["none", "cancellation", "change"], [0.85, 0.03, 0.12])[0] if event <= AS_OF else "none"
        if kind != "none":
            yield replace(cover, end=event - DAY), start
            if kind == "cancellation":
                return
            cover = replace(with_another_car(cover), start=event)
        yield cover, start
        if chance.random() < 0.07:
            return
        start = renewal
        cover = replace(cover, car_age=cover.car_age + 1)


def loss_dates(cover: Cover, yearly_rate: float) -> Iterator[date]:
    """A Poisson process over the days of cover so far."""
    day = chance.expovariate(yearly_rate / 365.25)
    while day < (min(cover.end, AS_OF) - cover.start).days + 1:
        yield cover.start + DAY * int(day)
        day += chance.expovariate(yearly_rate / 365.25)


def payments(peril: Peril, loss: date) -> Iterator[tuple[date, float]]:
    """Now and then a part of the damage is recovered from the other side."""
    cost = peril.mean_size * prices_on(loss) * chance.lognormvariate(-(peril.spread**2) / 2, peril.spread)
    shares = [chance.uniform(0.2, 1) for _ in range(chance.randint(1, peril.payments))]
    amounts = [cost * share / sum(shares) for share in shares]
    if peril.name == "Damage" and chance.random() < 0.06:
        amounts.append(-0.4 * cost)
    booked = loss + DAY * int(chance.expovariate(1 / peril.days_to_report))
    for amount in amounts:
        yield booked, amount
        booked += DAY * (1 + int(peril.days_between_payments * chance.expovariate(1)))


def write(name: str, rows: list[list[object]]) -> None:
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main() -> None:
    policies: list[list[object]] = [["policy", "start", "end", "born", "region", "car", "car_age", "channel", "premium"]]
    claims: list[list[object]] = [["claim", "policy", "loss_date", "peril", "booked", "paid"]]
    claim_count = 0
    for number in range(1, POLICIES + 1):
        proneness = chance.gammavariate(2, 1 / 2)
        for cover, term_start in covers_of(f"L{number:04}"):
            factors = [cover.born, cover.region, cover.car, cover.car_age, cover.channel]
            policies.append([cover.policy, cover.start, cover.end, *factors, cover.yearly_premium(term_start)])
            for peril in PERILS:
                for loss in loss_dates(cover, cover.frequency(peril) * (proneness if peril.is_drivers_fault else 1)):
                    claim_count += 1
                    known = [payment for payment in payments(peril, loss) if payment[0] <= AS_OF]
                    claims += [[f"C{claim_count:05}", cover.policy, loss, peril.name, day, f"{paid:.2f}"] for day, paid in known]
    write("policies.csv", policies)
    write("claims.csv", claims)


if __name__ == "__main__":
    main()
