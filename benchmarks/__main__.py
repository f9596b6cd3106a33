"""Every speed benchmark, one after the other. The long trials in `trials/` are run by name."""

import subprocess
import sys

SERVICE = ("start", "get_rate", "polling", "latency", "trend", "overview")
CALIBRATION = ("shell_fit", "horizontal_table")

for name in SERVICE + CALIBRATION:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
