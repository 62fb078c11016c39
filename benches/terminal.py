"""The workbench in a pseudo-terminal, with its screen emulated. Unix only."""
import fcntl
import os
import pty
import select
import struct
import subprocess
import tempfile
import termios
import time

import pyte

KEYS = {"Enter": "\r", "Esc": "\x1b", "Tab": "\t", "Space": " ", "Up": "\x1b[A", "Down": "\x1b[B", "Right": "\x1b[C",
        "Left": "\x1b[D", "PgDn": "\x1b[6~", "Ctrl-C": "\x03", "Ctrl-U": "\x15"}
# ratatui ends every frame by hiding the cursor, or by showing it in a prompt.
FRAME_ENDS = (b"\x1b[?25l", b"\x1b[?25h")


class Workbench:
    def __init__(self, command, columns=140, rows=40, **environment):
        self.screen = pyte.Screen(columns, rows)
        self.stream = pyte.ByteStream(self.screen)
        self.home = tempfile.TemporaryDirectory()
        self.port, far = pty.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR" and "XDG_" not in name}
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command, stdin=far, stdout=far, stderr=far, start_new_session=True,
            env=inherited | {"TERM": "xterm-256color", "HOME": self.home.name} | environment)
        os.close(far)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.port)

    def text(self):
        return "\n".join("".join(row[x].data for x in range(self.screen.columns))
                         for row in (self.screen.buffer[y] for y in range(self.screen.lines)))

    def frame(self, timeout):
        """Reads up to the end of a frame, and gives the time its last byte came, or None."""
        data = b""
        while not any(end in data[-24:] for end in FRAME_ENDS):
            if not select.select([self.port], [], [], timeout)[0]:
                self.stream.feed(data)
                return None
            data += os.read(self.port, 1 << 16)
        arrived = time.perf_counter()
        self.stream.feed(data)
        return arrived

    def until(self, shows, timeout=120):
        """The time of the first frame whose text holds `shows`, or satisfies it if it is a function."""
        deadline = time.perf_counter() + timeout
        while time.perf_counter() < deadline:
            arrived = self.frame(0.5)
            if shows(self.text()) if callable(shows) else shows in self.text():
                return arrived or time.perf_counter()
        raise TimeoutError(f"never saw {shows!r} in:\n{self.text()}")

    def send(self, key):
        """Gives the time just before the key went."""
        sent = time.perf_counter()
        os.write(self.port, KEYS.get(key, key).encode())
        return sent

    def settle(self, quiet=0.15):
        while self.frame(quiet):
            pass

    def press(self, *keys):
        for key in keys:
            self.send(key)
            self.settle()
