"""Every speed benchmark, one after the other. The long trials of endurance are run by name."""

import subprocess
import sys

SPEEDS = ("start", "get_rate", "polling", "latency", "trend", "shell_fit", "horizontal_table")

for name in (*SPEEDS, "overview"):
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
