"""What the tests, the benchmarks and the tools share to drive the real daemon from outside."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
