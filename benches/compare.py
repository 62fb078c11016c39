"""credlens beside glum, and beside itself on other books. Every figure is a median within this one run. Linux only."""
import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import responses

FACTORS = ["--factors", "region,vehicle,driver_age,log(vehicle_value)"]
PAPER = ("--policy PolicyNum --period Year --count FreqIM --amount ClaimIM "
         "--factors TypeCity,TypeCounty,TypeMisc,TypeSchool,TypeTown,CoverageIM,lnDeductIM").split()
# glum gets the BLAS kernel that suits the processor.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: bytes
    stages: dict

    @property
    def fitting(self):
        return sum(seconds for stage, seconds in self.stages.items() if stage.endswith(("GLM", "GLMs", "errors", "model", "tariff")))


def run(command, threads=2):
    limits = {name: str(threads) for name in ("RAYON_NUM_THREADS", "POLARS_MAX_THREADS", "OMP_NUM_THREADS")}
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err, env=ENVIRONMENT | limits)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0), err.seek(0)
        said = err.read()
        if status:
            sys.exit(f"{command} failed:\n{said}")
        timings = (line.split(" ", 2)[1:] for line in said.splitlines() if line.startswith("timing: "))
        stages = Counter()
        for took, stage in timings:
            stages[stage] += float(took)
        return Run(seconds, usage.ru_maxrss * 1024 / 1e6, out.read(), stages)


def median(runs):
    stages = {stage: statistics.median(one.stages[stage] for one in runs) for stage in runs[0].stages}
    return Run(statistics.median(one.seconds for one in runs), max(one.megabytes for one in runs), runs[0].output, stages)


def in_turn(jobs, rounds):
    """One warm-up of each job, and then rounds that alternate between them."""
    results = [[job() for job in jobs] for _ in range(rounds + 1)][1:]
    return [median(runs) for runs in zip(*results)]


def largest_gap(ours, theirs):
    """Between the two programs' coefficients."""
    ours, theirs = json.loads(ours)["glm"], json.loads(theirs)
    assert all(ours[glm]["coefficients"].keys() == theirs[glm].keys() for glm in ours)
    return max(abs(own["estimate"] - theirs[glm][term]) for glm in ours for term, own in ours[glm]["coefficients"].items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path, help="where the simulated books are kept")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--lgpif", help="the paper's data, to time as well")
    parser.add_argument("--largest", type=int, metavar="POLICIES", help="also fit a book of this many policies, once")
    arguments = parser.parse_args()

    def book(policies=1_000_000, periods=5, *more):
        path = arguments.folder / "-".join(["stacked", str(policies), str(periods), *more[1::2]])
        path = path.with_suffix(".parquet")
        if not path.exists():
            by_policy = path.with_stem("by-policy")
            run([arguments.binary, "simulate", "--policies", str(policies), "--periods", str(periods), "--lapse", "0",
                 "--frequency", "0.113", *more, "-o", by_policy])
            # In a process of its own, since a child's peak memory counts that of its parent.
            run([sys.executable, Path(__file__).with_name("stack.py"), by_policy, path])
            by_policy.unlink()
        return path

    def fit(path, terms=FACTORS, threads=2):
        return lambda: run([arguments.binary, "fit", path, *terms, "--format", "json", "--timings"], threads)

    def show(name, own, base=None):
        ratios = f"  {own.seconds / base.seconds:5.2f}x time  {own.megabytes / base.megabytes:5.2f}x memory" if base else ""
        print(f"{name:<36}{own.seconds:8.3f} s {own.megabytes:8.0f} MB{ratios}", flush=True)

    glum = [sys.executable, Path(__file__).with_name("glum_glms.py"), book()]
    glms_alone = ["--models", "naive,dglm", "--holdout", "none"]
    price = [arguments.binary, "price", book(), *FACTORS, "--model", "blend", "-o", arguments.folder / "prices.parquet"]
    jobs = [lambda: run(glum), fit(book()), lambda: run(price), fit(book(), FACTORS + glms_alone)]
    peer, ours, priced, glms = in_turn(jobs, arguments.rounds)
    show("glum, three GLMs", peer)
    show("fit: eleven models, validated", ours, peer)
    show("price: blend, to Parquet", priced, peer)
    show("fit: the three GLMs alone", glms, peer)
    single = fit(book(), threads=1)()
    show("fit on one thread", single, ours)
    prices = price[-1].read_bytes()
    run(price, threads=1)
    assert price[-1].read_bytes() == prices, "the number of threads changed the prices"
    print(f"fitting alone, two threads against one: {single.fitting / ours.fitting:.2f}x as fast")
    assert single.output == ours.output, "the number of threads changed the output"
    gap = largest_gap(ours.output, run([*glum, "1e-9"]).output)
    print(f"largest coefficient gap: {largest_gap(ours.output, peer.output):.1e} as timed, {gap:.1e} with glum converged")
    assert gap < 1e-6, "glum finds other coefficients"
    print(*(f"  {seconds:6.3f} s  {stage}" for stage, seconds in ours.stages.items()), sep="\n")

    zoned = book(1_000_000, 5, "--regions", "10000")
    smooth = ["--factors", "shrink(region),vehicle,spline(driver_age),spline(log(vehicle_value))"]
    plain_glms, smooth_glms, smooth_all = in_turn([fit(book(), FACTORS + glms_alone), fit(zoned, smooth + glms_alone), fit(zoned, smooth)], 3)
    errors = plain_glms.stages["robust errors"]
    fitting = plain_glms.stages["frequency GLM"] + plain_glms.stages["severity GLMs"]
    print(f"robust errors add {errors / (plain_glms.seconds - errors):.0%} to a run of the GLMs, and {errors / fitting:.0%} to its fitting")
    show("GLMs, 2 splines, 10,000 shrunken", smooth_glms, plain_glms)
    show("the same with eleven models", smooth_all, ours)

    others = {"a tenth of the rows": book(100_000), "1,000 levels": book(1_000_000, 5, "--regions", "1000"),
              "60 months, as many rows": book(83_334, 60, "--period-unit", "month", "--q1", "0.97", "--q2", "0.98"),
              "ten times the rows": book(10_000_000)}
    for name, path in others.items():
        show(name, *in_turn([fit(path)], 1 if "ten times" in name else 3), ours)
    if arguments.lgpif:
        show("the paper's data", *in_turn([fit(arguments.lgpif, PAPER)], 20))
    # The simulator charges no premium, so the vehicle's value stands in for one.
    responses.report([arguments.binary, book(), *FACTORS, "--current", "vehicle_value", "--current-basis", "annual"])
    if arguments.largest:
        show(f"{5 * arguments.largest:,} rows", fit(book(arguments.largest))(), ours)


if __name__ == "__main__":
    main()
