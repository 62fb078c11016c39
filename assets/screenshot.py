#!/usr/bin/env python3
"""Draws the real workbench to assets/workbench.png: screenshot.py target/release/credlens

Needs the Python packages pyte and pillow, and the font DejaVu Sans Mono.
"""
import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "benches"))
from terminal import Workbench  # noqa: E402

WIDTH, HEIGHT, MARGIN = 9, 18, 10
THEMES = {"dark": ("#d8dce2", "#15181d"), "light": ("#1c2026", "#ffffff")}
FONTS = {bold: ImageFont.truetype(f"DejaVuSansMono{'-Bold' * bold}.ttf", 15) for bold in (False, True)}
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


def picture(screen, theme="dark"):
    ink, paper = THEMES[theme]
    image = Image.new("RGB", (screen.columns * WIDTH + 2 * MARGIN, screen.lines * HEIGHT + 2 * MARGIN), paper)
    pen = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell, x, y = screen.buffer[row][column], MARGIN + column * WIDTH, MARGIN + row * HEIGHT
            colour = ink if cell.fg == "default" else f"#{cell.fg}"
            if cell.reverse:
                pen.rectangle([x, y, x + WIDTH - 1, y + HEIGHT - 1], colour)
                colour = paper
            # The font has no Braille; terminals draw it themselves or borrow it.
            if "\u2800" <= cell.data <= "\u28ff":
                for bit, (across, down) in enumerate(BRAILLE_DOTS):
                    if ord(cell.data) >> bit & 1:
                        left, top = x + 1 + across * 4.5, y + 1 + down * 4.5
                        pen.rectangle([left, top, left + 1.9, top + 1.9], colour)
            else:
                pen.text((x, y), cell.data, colour, FONTS[cell.bold])
    return image


if __name__ == "__main__":
    with Workbench([sys.argv[1], "--demo"], 132, 32) as workbench:
        workbench.until("Ready")
        workbench.press("5", "&", "claims>2 & modifier>1.3 & modifier<2", "Enter", *["Down"] * 4)
        picture(workbench.screen).save(ROOT / "assets" / "workbench.png", optimize=True)
