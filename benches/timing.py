"""Times commands in turns, so that a change in the machine's load meets all of them alike."""

import os
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

BASELINE = "CTXCFG_BENCH_BASELINE"
"""The variable that names another build of the program, which then takes turns with this one."""


@dataclass(frozen=True)
class Command:
    words: Sequence[str | Path]
    folder: Path
    variables: Mapping[str, str] = field(default_factory=dict)
    status: int = 0
    prepare: Callable[[], object] | None = None
    """Comes before each run, and is not timed."""
    is_released: bool = True
    """Whether the last release has this command, so that a baseline can run it."""

    def with_baseline(self) -> "Command | None":
        """The same command run by the baseline, if there is one and this is a command of ctxcfg."""
        program = os.environ.get(BASELINE)
        if not program or not self.is_released or self.words[0] != "ctxcfg":
            return None
        # Each build would throw away the index of the other.
        variables = {**self.variables, "CTXCFG_CACHE_DIR": os.environ["CTXCFG_CACHE_DIR"] + "-baseline"}
        return replace(self, words=[program, *self.words[1:]], variables=variables)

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
    baseline: "Cost | None" = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" if self.seconds >= 1 else f"{self.seconds * 1000:.3g} ms"


def in_turns(runs: int, *commands: Command) -> list[Cost]:
    """The cost of each command, with that of the baseline if there is one."""
    twins = [command.with_baseline() for command in commands]
    costs = median_costs(runs, [*commands, *(twin for twin in twins if twin)])
    baselines = iter(costs[len(commands) :])
    return [replace(cost, baseline=next(baselines)) if twin else cost for cost, twin in zip(costs, twins, strict=False)]


def median_costs(runs: int, commands: Sequence[Command]) -> list[Cost]:
    """The median time and the highest memory of each, after a tenth as many runs to warm up."""
    costs: list[list[Cost]] = [[] for _ in commands]
    order = list(zip(commands, costs, strict=True))
    for turn in range(runs // 10 + runs):
        # A command is slower right after a large one, so none may always have the same neighbour.
        random.Random(turn).shuffle(order)
        for command, own in order:
            own.append(command.run(subprocess.DEVNULL))
    kept = [own[-runs:] for own in costs]
    return [Cost(statistics.median(c.seconds for c in own), max(c.peak_bytes for c in own)) for own in kept]
