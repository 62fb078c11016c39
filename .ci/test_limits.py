"""Input past each limit is refused under a 2 GB memory cap, and a full disk loses nothing."""
import gzip
import resource
import signal
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
from desk import Desk

HEADER = "policy,year,zone,count\n"


def capped(kind, size):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(kind, (size, size))
    return apply


class Limits(Desk):
    def refuses(self, name, complaint, terms="zone"):
        done = self.attempt(f"fit {name} --factors {terms}", preexec_fn=capped(resource.RLIMIT_AS, 2 << 30))
        self.assertEqual(done.returncode, 1, done.stderr[-500:])
        self.assertIn(complaint, done.stderr)

    def write(self, text):
        (self.folder / "big.csv").write_text(text)
        return "big.csv"

    def test_coefficients(self):
        self.refuses(self.write(HEADER + "".join(f"{row},2019,L{row},1\n" for row in range(200_000))), "limit is 2,000")
        wide = "".join(f"{row},2019,L{row % 900},1,M{row % 901},N{row % 907}\n" for row in range(5_000))
        self.refuses(self.write(f"{HEADER[:-1]},b,c\n{wide}"), "limit is 2,000", "zone:b:c")

    def test_periods_claims_and_columns(self):
        self.refuses(self.write(HEADER + "A,1000,x,1\nA,9999,x,1\n"), "1,000 periods")
        self.refuses(self.write(HEADER + "A,2019,x,4000000000\n"), "1,000,000 claims")
        self.refuses(self.write(",".join(f"c{column}" for column in range(100_000)) + "\n" + ("1," * 99_999 + "1\n") * 50), "10,000")

    def test_a_line_of_three_gigabytes(self):
        with open(self.folder / self.write(HEADER + "A,2019,x,1\n"), "a") as file:
            file.truncate(3 << 30)
        self.refuses("big.csv", "1 MiB")

    def test_compressed_files(self):
        block = b"A,2019,x,0\n" * 1_000_000
        (self.folder / "big.csv.gz").write_bytes(gzip.compress(HEADER.encode()) + gzip.compress(block) * 400)
        self.refuses("big.csv.gz", "1 GiB")
        with zipfile.ZipFile(self.folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            with archive.open("xl/sharedStrings.xml", "w", force_zip64=True) as part:
                for _ in range(100):
                    part.write(block)
        self.refuses("big.xlsx", "1 GiB")
        batch = pa.table({name: pa.nulls(1_000_000, pa.int8()) for name in HEADER.strip().split(",")})
        with pq.ParquetWriter(self.folder / "big.parquet", batch.schema) as writer:
            for _ in range(151):
                writer.write_table(batch)
        self.refuses("big.parquet", "150,000,000")

    def test_a_full_disk_leaves_the_earlier_file(self):
        commands = {f"out.{ending}": "price book.csv -o" for ending in ("csv", "parquet", "xlsx")}
        for name, command in (commands | {"out.html": "report book.csv -o", "out.json": "fit book.csv --save"}).items():
            (self.folder / name).write_text("earlier")
            done = self.attempt(f"{command} {name}", preexec_fn=capped(resource.RLIMIT_FSIZE, 2_000))
            self.assertEqual((done.returncode, (self.folder / name).read_text()), (1, "earlier"), done.stderr)
            self.assertIn("free space", done.stderr)
        self.assertEqual(list(self.folder.glob(".credlens*")), [])
