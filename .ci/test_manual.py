"""Every `credlens` command in the manual's `sh` blocks runs, and every link leads somewhere."""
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

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")
