"""Files that other programs wrote are read, and other programs read ours."""
import csv
import decimal
import io
import os
import re
import subprocess
import uuid

import deltalake
import duckdb
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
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

    def book(self):
        return pd.read_csv(self.folder / "book.csv")

    def assert_refused(self, words, complaint):
        done = self.attempt(f"fit {words}")
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn(complaint, done.stderr)

    def test_pandas_periods_of_every_frequency(self):
        book = self.book()
        steps = book.year - book.year.min()
        days = pd.to_datetime(book.year.astype(str))
        forms = {frequency: days.dt.to_period(frequency) for frequency in ["Y", "Y-JUN", "D", "h", "min", "s", "ms", "us", "ns"]}
        forms |= {frequency: (days + pd.Timedelta(days=6)).dt.to_period(frequency) for frequency in ["W", "W-WED", "B"]}
        forms |= {frequency: [pd.Period("2019-11", frequency) + step for step in steps] for frequency in ["Q", "Q-MAR", "M"]}
        for frequency, periods in forms.items():
            with self.subTest(frequency):
                book.assign(year=periods).to_parquet(self.folder / "periods.parquet")
                own, clean = (self.credlens(f"price {name} {TERMS}") for name in ("periods.parquet", "book.csv"))
                self.assertEqual(*([row["premium"] for row in csv.DictReader(io.StringIO(text))] for text in (own, clean)))

    def test_uuids_and_columns_of_any_type(self):
        book = self.book()
        ids = [uuid.UUID(int=2**127 + int(code)) for code in pd.factorize(book.policy_id)[0]]
        table = pa.Table.from_pandas(book.assign(band=pd.IntervalIndex(pd.cut(book.vehicle_value, 3))))
        table = table.set_column(0, "policy_id", pa.array([value.bytes for value in ids], pa.uuid()))
        odd_cells = {
            "half": pa.array([1.0], pa.float32()).cast(pa.float16()),
            "vast": pa.array([decimal.Decimal(10**50)], pa.decimal256(60, 0)),
            "time": pa.array([1], pa.time32("s")),
            "span": pa.array([1], pa.duration("s")),
            "json": pa.array(["{}"], pa.json_()),
            "view": pa.array([[1]], pa.list_view(pa.int8())),
            "nothing": pa.nulls(1),
        }
        for name, cell in odd_cells.items():
            with self.subTest(name):
                pq.write_table(table.append_column(name, cell.take([0] * len(book))), self.folder / "odd.parquet")
                self.assert_same("odd.parquet")
                self.assertIn(str(ids[-1]), self.credlens("price odd.parquet --model naive"))
        self.assert_refused("odd.parquet --factors band", "pandas intervals")
        duckdb.sql(f"copy (select *, interval 1 year as term from '{self.folder}/book.csv') to '{self.folder}/term.parquet'")
        self.credlens("fit term.parquet --models naive")
        self.assert_refused("term.parquet --factors term", "intervals of time")

    def test_local_midnights_stored_as_utc(self):
        book = self.book()
        for zone in ["Europe/Berlin", "Asia/Kolkata", "Pacific/Auckland", "America/New_York"]:
            dated = book.assign(year=pd.to_datetime(book.year.astype(str)).dt.tz_localize(zone).dt.tz_convert("UTC"))
            dated.to_parquet(self.folder / "utc.parquet")
            self.assertEqual(self.credlens(f"price utc.parquet {TERMS}"), self.credlens(f"price book.csv {TERMS}"))
            self.assertIn("local-midnights", str(self.fit(f"utc.parquet {TERMS}")["notices"]))

    def test_a_delta_table_after_changes(self):
        book = self.book()
        deltalake.write_deltalake(self.folder / "delta", book.assign(claim_amount=0.0), partition_by=["region"])
        deltalake.write_deltalake(self.folder / "delta", book, mode="overwrite")
        deltalake.write_deltalake(self.folder / "delta", book.assign(year=1999), mode="append")
        table = deltalake.DeltaTable(self.folder / "delta")
        table.delete("year = 1999")
        table.create_checkpoint()
        self.assert_same("delta")

    def test_a_saved_model_knows_its_levels_in_another_spelling(self):
        book = self.book()
        zones = pd.factorize(book.region)[0]
        for name, town, zone in [("fitted", "Zu\u0308rich", zones), ("later", "Z\u00fcrich", zones.astype(float))]:
            towns = (book.vehicle_value > book.vehicle_value.median()).map({True: town, False: "Bern"})
            book.assign(zone=zone, town=towns).to_csv(self.folder / f"{name}.csv", index=False)
        self.credlens("fit fitted.csv --factors cat(zone),town --models naive --save model.json")
        self.assertEqual(*(self.credlens(f"price {name}.csv --load model.json --model naive") for name in ("fitted", "later")))

    def test_other_workbooks(self):
        book = self.book()
        book.to_excel(self.folder / "book.ods")
        book.set_index(["policy_id", "year"]).to_excel(self.folder / "merged.xlsx")
        book.set_index(["policy_id", "year"]).to_excel(self.folder / "merged.ods")
        old = xlwt.Workbook()
        sheet = old.add_sheet("Data", cell_overwrite_ok=True)
        for row, cells in enumerate([book.columns, *book.itertuples(index=False)]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        old.save(self.folder / "book.xls")
        for name in ["book.ods", "merged.xlsx", "merged.ods", "book.xls"]:
            self.assert_same(name)
        sheet.write(1, book.columns.get_loc("claim_amount"), xlwt.Formula("1+1"))
        old.save(self.folder / "formula.xls")
        book.assign(claim_amount="=1+1").to_excel(self.folder / "formula.xlsx", engine="openpyxl")
        for name in ["formula.xls", "formula.xlsx"]:
            self.assert_refused(name, "no stored result")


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
        scores = self.fit("odd.csv --factors region")["models"][book["Scores"]["A2"].value]["validation"]
        self.assertEqual(book["Scores"]["B2"].value, scores["rmse"])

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
