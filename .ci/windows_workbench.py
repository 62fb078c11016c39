"""Drives credlens.exe through Wine's console, from a raw extract to a saved analysis: windows_workbench.py EXE"""
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pyte

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "benches"))
from terminal import Workbench

PREFIX = Path(os.environ["WINEPREFIX"])


class UnwrappedStream(pyte.ByteStream):
    """Wine 8 passes escape sequences on as text, and breaks them where a line of that text would end."""

    def feed(self, data: bytes) -> None:  # type: ignore[override]
        super().feed(data.translate(None, b"\r\n"))


def start(exe: str, file: str) -> Workbench:
    workbench = Workbench(["wine", exe, file], 110, 30)
    workbench.stream = UnwrappedStream(workbench.screen)
    return workbench


def has_braille(text: str) -> bool:
    return any("\u2800" < letter <= "\u28ff" for letter in text)


def step(workbench: Workbench, keys: list[str], shows: str) -> None:
    workbench.press(*keys)
    workbench.until(shows)
    workbench.settle(0.5)


def review(exe: str) -> None:
    with start(exe, r"C:\data\policies.csv") as workbench:
        step(workbench, [], "No claim count")
        step(workbench, ["f", "Enter"], "> claims.csv")
        step(workbench, ["Enter"], "Claims come from")
        step(workbench, ["/region", "Enter", "Space", "Enter"], "Ready")
        step(workbench, ["3"], "Price with")
        assert not has_braille(workbench.text()), "the old console got Braille"
        step(workbench, ["5", "&", "Region=Capital", "Enter"], "of 2,998")
        step(workbench, ["6"], "Renewal for 2025")
        step(workbench, ["e", "Enter", "Ctrl-U", "Prämien @€.xlsx", "Enter"], "Wrote")
        step(workbench, ["\x13", "Ctrl-U", "review.toml", "Enter"], "Saved")
        workbench.send("q")
        workbench.settle(1)
        assert workbench.process.wait(30) == 0
    assert Path("Prämien @€.xlsx").read_bytes().startswith(b"PK")
    saved = Path("review.toml").read_text()
    assert r"data = 'C:\data\policies.csv'" in saved, saved
    subprocess.run(["wine", exe, "price", "review.toml", "--model", "blend", "-o", "prices.csv"], check=True, capture_output=True)


def settings(exe: str, folder: Path) -> None:
    assert r"'C:\data\policies.csv'" in (folder / "data/recent.toml").read_text()
    (folder / "config").mkdir()
    (folder / "config/settings.toml").write_text("\ufeffformat-version = 1\r\nascii = false\r\n")
    with start(exe, "review.toml") as workbench:
        step(workbench, [], "Ready")
        step(workbench, ["3"], "Price with")
        assert has_braille(workbench.text()), "the settings were not read"


def main() -> None:
    (roaming,) = PREFIX.glob("drive_c/users/*/AppData/Roaming")
    shutil.rmtree(roaming / "credlens", ignore_errors=True)
    shutil.copytree(ROOT / "sample_data/extract", PREFIX / "drive_c/data", dirs_exist_ok=True)
    # Wine shows this folder as part of Z:, so the analysis is saved on another drive than its data.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        review(sys.argv[1])
        settings(sys.argv[1], roaming / "credlens")
    print("The workbench ran a review, exported it, saved it, and read its settings.")


if __name__ == "__main__":
    main()
