"""What the checks of the binary share."""
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BINARY = Path(os.environ["CREDLENS"]).resolve()
ROOT = Path(__file__).resolve().parent.parent


class Desk(unittest.TestCase):
    """A folder with a small simulated book.csv."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.credlens("simulate --policies 300 --periods 4 --frequency 0.6 --regions 3 -o book.csv")

    def attempt(self, words, **options):
        words = words.split() if isinstance(words, str) else words
        return subprocess.run([BINARY, *words], cwd=self.folder, capture_output=True, text=True, timeout=300, **options)

    def credlens(self, words):
        done = self.attempt(words)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def fit(self, words):
        return json.loads(self.credlens(f"fit {words} --format json"))
