"""A 1,000-point trend over HTTP, from one million and from ten million readings a second apart."""

import statistics
import time

from benchmarks.rig import row, simulated_gauges, site_of
from benchmarks.stored_history import fill
from tests.support.service import running

# Just under where the next coarser roll-up takes over, so the most rows are summed.
WORST_SPANS_S = (29_900, 1_790_000)


def trend_ms(readings: int) -> list[float]:
    """For the whole history, then for the worst spans."""
    with simulated_gauges(1) as gauges, site_of(gauges) as site:
        end, tank_id = time.time(), gauges[0]["name"]
        fill(site, tank_id, readings, end, 1.0)
        with running(site) as served:

            def once_ms(span_s: int) -> float:
                period = {"from": int(1000 * (end - span_s)), "to": int(1000 * end)}
                began = time.perf_counter()
                points = served.get(f"/api/v1/tanks/{tank_id}/history", points=1000, **period)
                assert sum(point["readings"] for point in points) > 0.99 * min(span_s, readings)
                return 1000 * (time.perf_counter() - began)

            spans_s = (readings, *WORST_SPANS_S)
            return [statistics.median(once_ms(span_s) for _ in range(7)) for span_s in spans_s]


def main() -> None:
    (small, *_), (large, *worst) = trend_ms(10**6), trend_ms(10**7)
    row(
        "a trend from 10 million readings",
        f"{large:.0f} ms; from 1 million {small:.0f} ms; ratio {large / small:.2f}; "
        f"over the worst span {max(worst):.0f} ms",
        "200 ms, ratio 2",
        max(large, *worst) < 200 and large <= 2 * small,
    )


if __name__ == "__main__":
    main()
