"""The program that runs Ganak: one line of JSON in, the count in hexadecimal out. It imports nothing of structrel.

It ends as soon as its input is closed, so it does not outlive its parent, however that ends.
"""

import json
import os
import sys
import threading
import time


def main() -> None:
    job = json.loads(sys.stdin.buffer.readline())
    answer = os.dup(1)
    os.dup2(2, 1)  # whatever Ganak prints is no part of the answer
    threading.Thread(target=_end_with_input, daemon=True).start()
    threading.Thread(target=_keep_within, args=(job["seconds"], job["bytes"]), daemon=True).start()
    sys.path[:] = job["path"]
    sys.set_int_max_str_digits(0)
    import pyganak

    counter = pyganak.Counter()
    counter.add_clauses(job.pop("clauses"))
    counter.set_sampling_set(job["shown"])
    with open(answer, "w", encoding="ascii") as output:
        print(hex(counter.count()), file=output)
    os._exit(0)


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


def _keep_within(seconds: float, most_bytes: int) -> None:
    end = time.monotonic() + seconds
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    while time.monotonic() < end and _resident_bytes() < most_bytes:
        time.sleep(0.05)
    os._exit(1)


def _resident_bytes() -> int:
    """0 where that is not known. Ganak then keeps to its own limit, a cache of 2.5 GB."""
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    try:
        with open("/proc/self/statm", encoding="ascii") as pages:
            return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


if __name__ == "__main__":
    main()
