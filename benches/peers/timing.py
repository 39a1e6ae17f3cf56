"""What the scripts that time algorithms share."""

import statistics
import time
from collections.abc import Callable
from typing import Any

SECONDS = 2


def median_time(job: Callable[[], Any], digest: Callable[[Any], float]) -> tuple[float, float]:
    """Repeats `job` for a while, and gives its median milliseconds and its answer's digest."""
    start, times = time.perf_counter(), list[float]()
    while not times or time.perf_counter() - start < SECONDS:
        begun = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - begun)
    return statistics.median(times) * 1e3, float(digest(answer))
