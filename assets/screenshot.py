#!/usr/bin/env python3
"""Follows docs/tutorial.md in the real workbench, and draws its pictures: screenshot.py target/release/credlens

Needs the Python packages pyte and pillow, and the font DejaVu Sans Mono.
"""
import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "benches"))
from terminal import Workbench

WIDTH, HEIGHT, MARGIN = 9, 18, 10
INK, PAPER = "#d8dce2", "#15181d"
FONTS = {bold: ImageFont.truetype(f"DejaVuSansMono{'-Bold' * bold}.ttf", 15) for bold in (False, True)}
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


def picture(screen: pyte.Screen) -> Image.Image:
    image = Image.new("RGB", (screen.columns * WIDTH + 2 * MARGIN, screen.lines * HEIGHT + 2 * MARGIN), PAPER)
    pen = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell, x, y = screen.buffer[row][column], MARGIN + column * WIDTH, MARGIN + row * HEIGHT
            colour = INK if cell.fg == "default" else f"#{cell.fg}"
            if cell.reverse:
                pen.rectangle([x, y, x + WIDTH - 1, y + HEIGHT - 1], colour)
                colour = PAPER
            # The font has no Braille; terminals draw it themselves or borrow it.
            if "\u2800" <= cell.data <= "\u28ff":
                for bit, (across, down) in enumerate(BRAILLE_DOTS):
                    if ord(cell.data) >> bit & 1:
                        left, top = x + 1 + across * 4.5, y + 1 + down * 4.5
                        pen.rectangle([left, top, left + 1.9, top + 1.9], colour)
            else:
                pen.text((x, y), cell.data, colour, FONTS[cell.bold])
    return image


def draw(workbench: Workbench, name: str, shows: str) -> None:
    workbench.until(shows)
    workbench.settle(0.5)
    picture(workbench.screen).save(ROOT / "assets" / f"{name}.png", optimize=True)
    print(workbench.text())


def follow_tutorial(workbench: Workbench) -> None:
    press = workbench.press
    workbench.until("No claim count")
    press("f", "Enter", "Enter")
    workbench.until("still open")
    press("v", "Enter", "Enter", "2025-06-30", "Enter")
    press("Tab", "/define", "Enter", "Space", "age=floor(years(born,start))", "Enter")
    press("/trend", "Enter", "Space", "4%", "Enter")
    press("Tab", "/region", "Enter", "Space", "Down", "Space", "Down", "Space", "+")
    press("G", "t", "b", "Enter", "Ctrl-U", "25,30,40,60,70", "Enter")
    press("/premium", "Enter", "r", "Enter")
    draw(workbench, "setup", "CURRENT")
    press("p", "Enter", "p", "p", "G", "Space")
    press("p", "Tab", "/large", "Enter", "Space", "25000", "Enter", "p")
    workbench.settle(0.5)
    press("Enter")
    workbench.until("Press f")
    press("f", "Down", "Enter")
    workbench.until("rises most")
    press("1", "/development", "Enter")
    draw(workbench, "development", "still to come")
    press("2", "Right")
    draw(workbench, "perils", "expected to cost")
    press("p", "/terms", "Enter")
    workbench.until("Press Enter for a term")
    press("/band", "Enter", "Enter")
    draw(workbench, "one-way", "by age")
    press("p", "p", "p", "3")
    draw(workbench, "verdict", "Price with")
    press("6")
    workbench.until("Limits none")
    press("[[[", "+++")
    draw(workbench, "renewal", "(+3.0%)")
    press("Right")
    workbench.until("All held")
    press("Enter")
    workbench.until("· held at +15%")
    press("Enter")
    draw(workbench, "policy", "←→ policy")


if __name__ == "__main__":
    binary = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("policies.csv", "claims.csv"):
            shutil.copy(ROOT / "sample_data/live" / name, name)
        with Workbench([binary, "policies.csv"], 110, 30) as session:
            follow_tutorial(session)
        with Workbench([binary, "--sample"], 110, 30) as session:
            draw(session, "overview", "rises most")
