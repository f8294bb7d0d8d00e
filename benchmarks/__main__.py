"""Run every benchmark, each in a process of its own, or only those named: python -m benchmarks engine games."""

import subprocess
import sys
from pathlib import Path

files = sorted(Path(__file__).parent.glob("[!_]*.py"))  # the others search for bounds, and time nothing
names = sys.argv[1:] or [path.stem for path in files if "\ndef main(" in path.read_text(encoding="utf-8")]
missed = []
for name in names:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        missed.append(name)
sys.exit(f"\nMissed a target, or failed: {', '.join(missed)}" if missed else 0)
