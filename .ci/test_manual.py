"""Every `credlens` command in the manual's `sh` blocks runs, and every link leads somewhere."""
import csv
import re
import shutil
import subprocess

from desk import BINARY, ROOT, Desk

PAGES = [ROOT / "README.md", ROOT / "sample_data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Manual(Desk):
    def test_commands_run(self):
        for name in ("sample_data", "tests/fixtures"):
            shutil.copytree(ROOT / name, self.folder / name)
        blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)]
        commands = [line for block in blocks for line in block.replace("\\\n", "").splitlines() if line.startswith("credlens")]
        self.assertGreater(len(commands), 15)
        for command in commands:
            done = subprocess.run(["sh", "-c", f'"$0"{command[8:]}', BINARY], cwd=self.folder, capture_output=True, text=True)
            self.assertTrue(done.returncode == 0 or "needs a terminal" in done.stderr, f"{command}\n{done.stderr}")

    def test_the_readmes_rows_give_its_prices(self):
        readme = PAGES[0].read_text()
        rows = re.findall(r"^    ([LC]\d+,.*)$", readme, re.MULTILINE)
        live = ROOT / "sample_data/live"
        filed = {line for name in ("policies.csv", "claims.csv") for line in (live / name).read_text().splitlines()}
        self.assertEqual(len(set(rows) & filed), 3)
        command = [BINARY, "renew", live / "review.toml", "--max-change", "15%", "--rate-change", "3%"]
        terms = list(csv.DictReader(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()))
        self.assertIn(f"{len(terms):,} policies in force", readme)
        for row in terms[:2]:
            names = ("tariff_premium", "modifier", "premium", "current_premium", "technical_premium", "renewal_premium")
            figures = (format(float(row[name]), ".2f" if name == "modifier" else ",.0f") for name in names)
            self.assertIn(f"| {row['policy']} | {row['renews_on']} | {' | '.join(figures)} |", readme)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
                target = page.parent / link if link else page
                self.assertTrue(target.exists(), f"{page.name}: {link}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], page.name)
