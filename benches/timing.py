"""Times commands in turns, so that a change in the machine's load meets all of them alike."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Command:
    words: Sequence[str | Path]
    folder: Path
    variables: Mapping[str, str] = field(default_factory=dict)
    status: int = 0
    prepare: Callable[[], object] | None = None
    """Comes before each run, and is not timed."""

    def output(self) -> str:
        with tempfile.TemporaryFile("w+") as file:
            self.run(file.fileno())
            file.seek(0)
            return file.read()

    def run(self, output: int) -> "Cost":
        if self.prepare:
            self.prepare()
        environment = {**os.environ, **self.variables}
        with tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            child = subprocess.Popen(self.words, cwd=self.folder, env=environment, stdout=output, stderr=errors)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode != self.status:
                errors.seek(0)
                raise SystemExit(f"{self.words} exited with {child.returncode}:\n{errors.read()}")
        return Cost(seconds, usage.ru_maxrss * 1024)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" if self.seconds >= 1 else f"{self.seconds * 1000:.3g} ms"


def in_turns(runs: int, *commands: Command) -> list[Cost]:
    """The median time and the highest memory of each, after a tenth as many runs to warm up."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(runs // 10 + runs):
        for command, own in zip(commands, costs, strict=True):
            own.append(command.run(subprocess.DEVNULL))
    kept = [own[-runs:] for own in costs]
    return [Cost(statistics.median(c.seconds for c in own), max(c.peak_bytes for c in own)) for own in kept]
