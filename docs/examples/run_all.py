"""Run the simulator for each row of a table that has no result yet, and fill the result in."""

import csv
import subprocess
import sys
from pathlib import Path

SOLVER = Path(__file__).with_name("pipe_solver.py")
INPUTS = ["flow", "diameter", "roughness", "viscosity", "fittings"]

with open(sys.argv[1], newline="") as file:
    rows = list(csv.DictReader(file))

for row in rows:
    if not row.get("drop"):
        command = [sys.executable, SOLVER, *(row[name] for name in INPUTS)]
        done = subprocess.run(command, capture_output=True, text=True)
        row["drop"] = "failed" if done.returncode else done.stdout.strip()
        if done.returncode:
            print(f"Run {row['run']} failed: {done.stderr.strip()}")

with open(sys.argv[1], "w", newline="") as file:
    writer = csv.DictWriter(file, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
