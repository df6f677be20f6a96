"""Timing, memory, caps on peers, and tables in Markdown."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

import structrel

warnings.simplefilter("ignore", structrel.StructrelWarning)


def data(name):
    if not (folder := os.environ.get("STRUCTREL_DATA")):
        sys.exit("set STRUCTREL_DATA to the folder of reference data")
    return Path(folder) / name


def timed(call, repeats=1):
    """The least time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def apart(prepare, cap, repeats=1):
    """In a process of its own, time the call that ``prepare`` returns: seconds, result and peak megabytes.

    Gives None if it fails, or if the call takes more than ``cap`` seconds.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work():
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        call = prepare()
        sender.send("ready")
        first = timed(call)
        best = min(first, timed(call, repeats - 1), key=lambda run: run[0]) if repeats > 1 and first[0] < 3 else first
        sender.send((*best, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))

    process = context.Process(target=work)
    process.start()
    sender.close()
    try:
        return receiver.recv() and (receiver.recv() if receiver.poll(cap) else None)
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


LAUNCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def command(*arguments):
    """The seconds and peak megabytes of a Python process. A small one starts it, since a peak is inherited."""
    return tuple(map(float, subprocess.check_output([sys.executable, "-c", LAUNCH, *map(str, arguments)]).split()))


def table(*heads):
    print("\n| " + " | ".join(heads) + " |\n|" + "---|" * len(heads))


def row(*cells):
    texts = (
        f"{c:,}" if type(c) is int else (f"{c:,.0f}" if c >= 1000 else f"{c:.3g}") if isinstance(c, float) else str(c)
        for c in cells
    )
    print("| " + " | ".join(texts) + " |", flush=True)
