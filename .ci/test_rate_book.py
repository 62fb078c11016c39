"""The rate book gives credlens's own premiums in SQLite, DuckDB, PostgreSQL and LibreOffice."""

import csv
import io
import random
import re
import sqlite3
import subprocess

import duckdb
import openpyxl
from desk import BINARY, Desk
from postgres import Postgres

ZONES = ["North", "O'Neil; --", "=1+1", 'say "hi"', "Évry*", "back\\slash"]
AGE = 'Driver "age"'
COLUMNS = {
    "Policy": "text", "year": "integer", "exposure": "double precision", "zone": "text", "car": "text", "class": "double precision",
    AGE: "integer", "value": "double precision", "rate": "double precision", "has_glass": "integer",
}  # fmt: skip
CLAIMS = ["claims", "amount", "glass"]
PERILS = ["fire:count=claims", "fire:amount=amount", "=glass/x:count=none", "=glass/x:amount=glass", "=glass/x:where=has_glass=1"]
CASES = {
    "smooth": ("blend", f"zone,shrink(car),spline({AGE}),log(value)"),
    "banded": ("scale", f"group(zone,North+`=1+1`),cat(class),rising(band({AGE},30,45)),spline(log(value)),offset(rate)"),
    "crossed": ("dynamic", f"zone,cat(class),zone:cat(class),{AGE},has_glass:log(value)"),
    "flat": ("naive", "none"),
    "perils": ("blend", f"zone,{AGE}", *(f"--perils={line}" for line in PERILS), "--balance"),
}


def history_and_risks():
    """The risks have unseen levels, empty values, values on edges and in other spellings, newcomers and a fleet."""
    chance = random.Random(3)
    history, risks = [], []
    for number in range(900):
        age = None if number % 23 == 0 else chance.randint(18, 70)
        zone = None if number % 31 == 0 else chance.choice(ZONES)
        value, glass = round(chance.lognormvariate(9, 0.7), 2), number % 3 % 2
        factors = [zone, f"C{number % 40}", float(1 + number % 3), age, value, chance.choice([0.8, 1.0, 1.25]), glass]
        risk = chance.gammavariate(2, 0.5) * (value / 8000) ** 0.3 * (1 + ((age or 40) - 45) ** 2 / 900)
        for year in (2021, 2022, 2023):
            claims = sum(chance.random() < 0.08 * risk for _ in range(5))
            cost = round(sum(chance.gammavariate(2, 500) for _ in range(claims)) * 0.9**claims, 2)
            history.append([f"P'{number}", year, 1.0, *factors, claims, cost, glass * (chance.random() < 0.3 * risk) * 200])
        odd = {1: (0, "Moon"), 2: (1, "new car"), 3: (3, None), 4: (3, 30), 5: (3, 45), 6: (4, 10000.0), 7: (0, " NORTH "), 8: (2, 9.0)}
        if number % 20 in odd:
            factors[odd[number % 20][0]] = odd[number % 20][1]
        risks.append([f"P'{number}" if number % 9 else f"N{number}", 2024, chance.choice([0.5, 1.0]), *factors])
    return history, [*risks, [*risks[10][:3], "North", *risks[10][4:]]]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def literal(value):
    return "null" if value is None else "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


class RateBook(Desk):
    def setUp(self):
        super().setUp()
        history, self.risks = history_and_risks()
        with open(self.folder / "rated.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([[*COLUMNS, *CLAIMS], *history, *([*risk, "", "", ""] for risk in self.risks)])

    def export(self, case, output):
        """Gives credlens's own premiums, and the miss that the export states."""
        model, factors, *more = CASES[case]
        options = ["rated.csv", "--factors", factors, "--model", model, "--missing", "level", *more]
        options += [] if more else ["--count", "claims", "--amount", "amount"]
        runs = [["export", *options, "-o", output], ["price", *options]]
        exported, priced = (subprocess.run([BINARY, *run], cwd=self.folder, capture_output=True, text=True, check=False) for run in runs)
        self.assertEqual(exported.returncode, 0, exported.stderr)
        miss = float(re.search(r"by over ([\d.]+)%", exported.stderr)[1]) / 100
        self.assertLessEqual(miss, 0.005)
        rows = {row["policy"]: row for row in csv.DictReader(io.StringIO(priced.stdout))}
        own = {policy: float(row["premium"]) for policy, row in rows.items()}
        # A risk that is not listed pays the prior. Where that is not the model's own quote, the export must say so.
        stated = re.search(r"would move it by up to ([\d.]+)%", exported.stderr)
        self.assertEqual(bool(stated), case == "crossed")
        self.unlisted = float(rows["N45"]["prior_premium"]) if stated else own["N45"]
        self.assertLessEqual(abs(own["N45"] / self.unlisted - 1), float(stated[1]) / 100 if stated else 0)
        return own, miss

    def assert_within(self, got, own, miss, where):
        self.assertEqual(got.keys(), own.keys(), where)
        for policy, premium in own.items():
            self.assertAlmostEqual(float(got[policy]) / premium, 1, delta=miss + 1e-9, msg=f"{where}: {policy}")

    def test_three_databases_give_the_premiums(self):
        server = Postgres()
        self.addCleanup(server.stop)
        columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in COLUMNS.items())
        rows = ",\n".join(f"({', '.join(map(literal, risk))})" for risk in self.risks)
        risks = f"create table risks ({columns});\ninsert into risks values {rows};\n"
        server.csv_from(risks)
        query = "select policy, premium from priced"
        for case in CASES:
            own, miss = self.export(case, "rates.sql")
            script = (self.folder / "rates.sql").read_text(encoding="utf-8")
            lite, duck = sqlite3.connect(":memory:"), duckdb.connect()
            # Twice, as when new rates replace old ones.
            lite.executescript(risks + script + script)
            duck.execute(risks + script + script)
            found = {
                "SQLite": lite.execute(query).fetchall(),
                "DuckDB": duck.execute(query).fetchall(),
                "PostgreSQL": list(csv.reader(io.StringIO(server.csv_from(f"{script}{query};")))),
            }
            for database, premiums in found.items():
                self.assertEqual(len(premiums), len(own))
                self.assert_within(dict(premiums), own, miss, f"{case} in {database}")

    def test_libreoffice_gives_the_premiums(self):
        expected = {}
        for case in CASES:
            own, miss = self.export(case, f"{case}.xlsx")
            stored = openpyxl.load_workbook(self.folder / f"{case}.xlsx", data_only=True)
            workbook = openpyxl.load_workbook(self.folder / f"{case}.xlsx")
            for sheet in set(workbook.sheetnames) - {"calculator", "test_risks"}:
                self.assertFalse([cell for row in workbook[sheet].iter_rows() for cell in row if cell.data_type == "f"], sheet)
            # Saving drops every stored result, so LibreOffice must work each out.
            for name, policy in {"listed": "P'21", "chosen": None}.items():
                calculator = workbook["calculator"]
                rows = {row[0].value: row[1] for row in calculator.iter_rows(min_row=6)}
                rows["policy"].value = policy
                for column, value in zip(COLUMNS, self.risks[45], strict=True):
                    if policy is None and column in rows:
                        rows[column].value = value
                        rows[column].data_type = "s" if isinstance(value, str) else "n"
                if policy is None and "has_=glass/x" in rows:
                    rows["has_=glass/x"].value = self.risks[45][-1]
                workbook.save(self.folder / f"{case}-{name}.xlsx")
                expected[f"{case}-{name}.xlsx"] = own | {None: self.unlisted}, miss, policy, [row[-1] for row in stored["test_risks"].values]
        profile = f"-env:UserInstallation={(self.folder / 'profile').as_uri()}"
        convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "worked", *expected]
        subprocess.run(convert, cwd=self.folder, check=True, capture_output=True)
        for name, (own, miss, policy, stored) in expected.items():
            worked = openpyxl.load_workbook(self.folder / "worked" / name, data_only=True)
            self.assert_within({policy: worked["calculator"]["C3"].value}, {policy: own[policy]}, miss, name)
            tests = list(worked["test_risks"].values)[1:]
            self.assert_within(dict(enumerate(row[-1] for row in tests)), dict(enumerate(stored[1:])), 0, name)
            listed = {row[0]: row[-1] for row in tests if row[0]}
            self.assertGreater(len(listed), 50)
            self.assert_within(listed, {policy: own[policy] for policy in listed}, miss, name)

    def test_a_folders_levels_stay_text(self):
        self.export("smooth", "rates")
        with open(self.folder / "rates/zone.csv", encoding="utf-8") as file:
            levels = {row["zone"] for row in csv.DictReader(file)}
        self.assertEqual(levels, {*ZONES, "'=1+1", "(missing)", "(unseen)"} - {"=1+1"})
