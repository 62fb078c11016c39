"""How quickly the workbench answers, from a key going into its terminal to the last byte of the frame that shows it."""
import os
import statistics
import time
from pathlib import Path

from terminal import Workbench


def show(name, seconds):
    seconds = [seconds] if isinstance(seconds, float) else seconds
    worst = f"  (worst of {len(seconds)}: {1000 * max(seconds):.1f})" if len(seconds) > 1 else ""
    print(f"{name:<36}{1000 * statistics.median(seconds):8.1f} ms{worst}", flush=True)


def cpu_seconds(workbench):
    fields = Path(f"/proc/{workbench.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def answer(workbench, key, shows):
    """Frames that were already on their way are read first, so that none is taken for the answer."""
    workbench.settle(0.01)
    sent = workbench.send(key)
    return workbench.until(shows) - sent


def list_rows(text):
    return [line[:60] for line in text.split("\n")[4:24]]


def what_if(workbench, key):
    def outlook(text):
        return text[text.index("No claim "):][:80]

    before = outlook(workbench.text())
    return answer(workbench, key, lambda text: outlook(text) != before)


def cancel(workbench, after):
    workbench.send("r")
    time.sleep(after)
    workbench.settle(0.01)
    sent = workbench.send("Ctrl-C")
    shown = workbench.until("Fit cancelled") - sent
    while True:
        checked, before = time.perf_counter(), cpu_seconds(workbench)
        time.sleep(0.03)
        if cpu_seconds(workbench) == before:
            return shown, checked - sent


def turn(workbench, *keys):
    """Times the last key, until the table of changes has other figures."""
    def changes(text):
        return text[text.index("goes from"):][:1500] if "goes from" in text else before

    workbench.settle()
    before = changes(workbench.text())
    workbench.press(*keys[:-1])
    return answer(workbench, keys[-1], lambda text: "╭" not in text and changes(text) != before)


def report(command):
    with Workbench(command) as workbench:
        show("first frame", workbench.until("credlens") - workbench.started)
        while_fitting = []
        while "Ready" not in workbench.text() and "ranking" not in workbench.text():
            screen = "23"[len(while_fitting) % 2]
            while_fitting.append(answer(workbench, screen, f"[{screen} "))
        show("key to frame, while fitting", while_fitting)
        workbench.press("3")
        workbench.until("Holdout 20")
        show("open the list of policies", answer(workbench, "5", " prior ×"))
        show("key to frame, in the list", [answer(workbench, "j", f"row {row} ") for row in range(2, 102)])
        workbench.press("s", "p")
        show("sort", answer(workbench, "Enter", "Expected▼"))
        workbench.press("/", "0987654")
        show("search", answer(workbench, "Enter", ">P0987654"))
        workbench.press("g")
        before = list_rows(workbench.text())
        workbench.press("m", "s")
        show("model switch", answer(workbench, "Enter", lambda text: "╭" not in text and list_rows(text) != before))
        workbench.press("&", "modifier>1.5 & region=North")
        show("filter", answer(workbench, "Enter", "of 1,000,000 ·"))
        workbench.press("w")
        show("key to frame, what-if", [what_if(workbench, key) for key in "+-" * 10])
        workbench.press("Esc")
        shown, stopped = zip(*(cancel(workbench, after) for after in (0.1, 0.4, 0.7, 1.0, 1.3)))
        show("cancel, until it is shown", shown)
        show("cancel, until the work has stopped", stopped)
        workbench.settle()
        time.sleep(2)
        before = cpu_seconds(workbench)
        time.sleep(3)
        print(f"{'processor time in 3 s of idling':<36}{1000 * (cpu_seconds(workbench) - before):8.1f} ms")
        show("refit, without reading the file", answer(workbench, "r", "Ready"))
        show("open Renewal", answer(workbench, "6", "goes from"))
        show("dial: rate change", [answer(workbench, "+", f"(+{points}.0%)") for points in range(1, 6)])
        show("dial: limits", [answer(workbench, "[", f"held at +{limit}%") for limit in (25, 20, 15, 10)])
        show("dial: rate change within limits", [answer(workbench, "-", f"(+{points}.0%)") for points in (4, 3, 2, 1)])
        show("dial: cap on the modifier", [turn(workbench, key) for key in "{{}}" * 2])
        show("dial: model", [turn(workbench, "m", letter, "Enter") for letter in "rasb"])
