import os
import sys
from importlib import import_module

PARTS = ("nsga2", "exact", "dense", "gap", "out_of_reach", "growth", "first", "papers")

if __name__ == "__main__":
    # One thread for us and the peers alike; this must precede NumPy's import.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        print(f"\n## {part}\n", flush=True)
        import_module(f"benchmarks.{part}").main()
