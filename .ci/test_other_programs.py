"""Files that other programs wrote are read, and other programs read ours."""
import csv
import decimal
import io
import os
import re
import subprocess

import duckdb
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from desk import Desk

TERMS = "--factors region,vehicle_value --models dynamic"
HOSTILE = ["=1+1", "<script>document.title='run'</script>", "\x1b[2Jescape"]


class Reading(Desk):
    def assert_same(self, name):
        own, clean = (self.fit(f"{name} {TERMS}") for name in (name, "book.csv"))
        self.assertEqual([own["glm"], own["models"]], [clean["glm"], clean["models"]], name)

    def test_pandas(self):
        book = pd.read_csv(self.folder / "book.csv").sample(frac=1, random_state=1)
        new_year = pd.to_datetime(book.year.astype(str))
        forms = {
            "narrow": book.astype({"region": "category", "year": "int16", "claim_count": "uint8", "exposure": "float32"}),
            "dated": book.assign(year=new_year.dt.date, notes=[{"seen": [1, 2]}] * len(book)),
            "berlin": book.assign(year=new_year.dt.tz_localize("Europe/Berlin")),
            "indexed": book.set_index(["policy_id", "year"]),
        }
        for (name, form), codec in zip(forms.items(), ["snappy", "gzip", "brotli", "lz4"]):
            form.to_parquet(self.folder / f"{name}.parquet", compression=codec, row_group_size=200)
            self.assert_same(f"{name}.parquet")
        book.to_parquet(self.folder / "parts", partition_cols=["year", "region"])
        book.to_csv(self.folder / "indexed.csv.gz")
        book.to_csv(self.folder / "german.csv", sep=";", decimal=",", encoding="utf-16")
        book.to_excel(self.folder / "book.xlsx", startrow=2)
        for name in ["parts", "indexed.csv.gz", "german.csv", "book.xlsx"]:
            self.assert_same(name)

    def test_spark_flavoured_parquet(self):
        book = pd.read_csv(self.folder / "book.csv", converters={"claim_amount": decimal.Decimal})
        table = pa.Table.from_pandas(book.assign(year=pd.to_datetime(book.year.astype(str))))
        pq.write_table(table, self.folder / "spark.parquet", flavor="spark", store_schema=False)
        self.assert_same("spark.parquet")

    def test_duckdb(self):
        duckdb.sql(f"""copy (select * replace (claim_amount::decimal(18, 2) as claim_amount, make_date(year, 7, 1) as year,
            claim_count::utinyint as claim_count), [1, 2] as list, map {{'a': 1}} as map, uuid() as id
            from '{self.folder}/book.csv') to '{self.folder}/duck.parquet' (compression zstd, parquet_version v2)""")
        self.assert_same("duck.parquet")
        self.assertIn("--factors: region", str(self.fit("duck.parquet --models naive")["notices"]))


class Writing(Desk):
    def setUp(self):
        super().setUp()
        book = pd.read_csv(self.folder / "book.csv")
        in_force = book.policy_id[book.year == book.year.max()].iloc[:3]
        book["policy_id"] = book.policy_id.replace(dict(zip(in_force, HOSTILE)))
        book["region"] = book.region.replace(dict(zip(book.region.unique(), HOSTILE)))
        book.to_csv(self.folder / "odd.csv", index=False)

    def test_prices_are_the_same_in_every_format(self):
        premiums = [float(row["premium"]) for row in csv.DictReader(io.StringIO(self.credlens(f"price odd.csv {TERMS}")))]
        self.credlens(f"price odd.csv {TERMS} -o prices.parquet")
        table = pq.read_table(self.folder / "prices.parquet")
        self.assertEqual(table["premium"].to_pylist(), premiums)
        self.assertLessEqual(set(HOSTILE), set(table["policy"].to_pylist()))
        self.credlens(f"price odd.csv {TERMS} -o prices.xlsx")
        sheet = openpyxl.load_workbook(self.folder / "prices.xlsx").active
        columns = {column[0].value: column[1:] for column in sheet.columns}
        self.assertEqual([cell.value for cell in columns["premium"]], premiums)
        self.assertEqual((columns["premium"][0].number_format, sheet.freeze_panes), ("#,##0.00", "B2"))
        self.assertEqual({cell.data_type for cell in columns["policy"]}, {"s"})
        self.assertIn("=1+1", [cell.value for cell in columns["policy"]])

    def test_the_workbook_has_numbers_and_no_formulas(self):
        self.credlens("report odd.csv --factors region -o pack.xlsx")
        book = openpyxl.load_workbook(self.folder / "pack.xlsx")
        self.assertLessEqual({"Summary", "Notices", "GLMs", "Frequency", "Scores", "region", "Largest rises"}, set(book.sheetnames))
        self.assertNotIn("f", {cell.data_type for sheet in book for row in sheet.rows for cell in row})
        self.assertEqual(book["Scores"]["B2"].value, self.fit("odd.csv --factors region")["models"]["naive"]["validation"]["rmse"])

    def test_the_page_opens_in_chromium_and_runs_nothing(self):
        self.credlens("report odd.csv --factors region -o pack.html")
        flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update",
                 f"--user-data-dir={self.folder}/profile", *["--no-sandbox"] * (os.geteuid() == 0)]
        page = subprocess.run(["chromium", *flags, "--dump-dom", (self.folder / "pack.html").as_uri()],
                              capture_output=True, text=True, check=True, timeout=120).stdout
        self.assertIn("<title>Experience rating review: odd.csv</title>", page)
        self.assertIn("region=&lt;script&gt;", page)
        self.assertGreater(page.count("<figure>"), 10)
        self.assertEqual(re.findall(r"<script|src=|https?://", page), [])
