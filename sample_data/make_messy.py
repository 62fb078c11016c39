#!/usr/bin/env python3
"""Writes messy.csv: the first 150 policies of motor.csv, as a continental spreadsheet might export them."""
import csv
from pathlib import Path

HERE = Path(__file__).parent


def number(value, decimals):
    return f"{float(value):,.{decimals}f}".translate(str.maketrans(",.", ".,"))


with open(HERE / "motor.csv", newline="") as source:
    rows = [row for row in csv.DictReader(source) if row["policy_id"] <= "P000150"]
rows[7]["region"] = rows[7]["region"].upper() + " "
rows[11]["region"] = ""
rows[20] |= {"claim_count": "1", "claim_amount": "0"}
rows.insert(31, rows[30] | {"exposure": "0.25", "claim_count": "0", "claim_amount": "0", "vehicle_value": "21000"})
rows[30]["exposure"] = "0.75"
rows.insert(40, rows[39] | {"exposure": "0", "claim_count": "0", "claim_amount": "0"})

lines = ["Motor portfolio (simulated);;;;;;;", ";;;;;;;",
         "Policy No;UW Year;Exposure;Region;Driver age;Vehicle value;Claims;Incurred"]
for row in rows:
    year = int(row["year"])
    amount = number(row["claim_amount"], 2) + " €" if float(row["claim_amount"]) else "-"
    lines.append(";".join([row["policy_id"][2:], f"{year}/{(year + 1) % 100}", number(row["exposure"], 2), row["region"],
                           row["driver_age"], number(row["vehicle_value"], 0), row["claim_count"], amount]))
claims, amount = (sum(float(row[column]) for row in rows) for column in ("claim_count", "claim_amount"))
lines.append(f"Total;;;;;;{claims:.0f};{number(amount, 2)} €")
(HERE / "messy.csv").write_bytes("\r\n".join(lines + [""]).encode("cp1252"))
