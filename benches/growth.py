"""Runs each command on a store and on one ten times as large, and prints how its time and memory grow.

Exits 1 if a pair of command and dimension grows more than fifteenfold.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import dimensions
import sources
from dimensions import Sample
from timing import Command

MOST_GROWTH = 15
LEAST_SECONDS = 0.01
"""A shorter time counts as this long, since it is mostly noise."""
LIMITS = "ulimit -t 30 -v 2000000 -c 0"
MIGRATION = '{key: "main*", from: "1", to: "2", steps: [rename: {from: size, to: width}]}\n'


@dataclass(frozen=True)
class Usage:
    seconds: float
    """CPU time."""
    kilobytes: int
    is_killed: bool


@dataclass(frozen=True)
class Growth:
    small: Usage
    large: Usage

    @property
    def time(self) -> float:
        return self.large.seconds / max(self.small.seconds, LEAST_SECONDS)

    @property
    def memory(self) -> float:
        return self.large.kilobytes / self.small.kilobytes

    @property
    def is_too_steep(self) -> bool:
        return self.large.is_killed or max(self.time, self.memory) > MOST_GROWTH


@dataclass(frozen=True)
class Work:
    """A command line, where `{key}`, `{scope}` and `{value}` stand for the fields of a `Sample`."""

    line: str
    prepare: Callable[[Path, Sample], object] | None = None
    """Changes the store before the command runs, and is not measured."""


def git(store: Path, line: str) -> None:
    Command(["git", "-c", "gc.auto=0", *line.split()], store).output()


def edit(store: Path, sample: Sample) -> None:
    path = store / "rules/main.yaml"
    path.write_text(path.read_text().replace(*sample.change))


def commit_edit(store: Path, sample: Sample) -> None:
    edit(store, sample)
    git(store, "commit -qam Edit")


def add_migration(store: Path, _: Sample) -> None:
    (store / "migrations").mkdir()
    (store / "migrations/2.yaml").write_text(MIGRATION)


def write_three_versions(store: Path, sample: Sample) -> None:
    text = (store / "rules/main.yaml").read_text()
    (store / "base").write_text(text)
    (store / "ours").write_text(text.replace(*sample.change))
    (store / "theirs").write_text(f"# A new comment.\n{text}")


def export_and_empty(store: Path, _: Sample) -> None:
    (store / "bundle.json").write_text(subprocess.getoutput(f"ctxcfg -C '{store}' export 2>/dev/null"))
    shutil.rmtree(store / "rules")
    (store / "rules").mkdir()


WORKS = {
    "resolve": Work("resolve {key} -c {scope}"),
    "--all": Work("resolve --all -c {scope}"),
    "--batch": Work("resolve {key} --batch ../contexts.jsonl"),
    "explain": Work("explain {key} -c {scope}"),
    "flag": Work("flag --all -c {scope}"),
    "list": Work("list --rules"),
    "validate": Work("validate"),
    "test": Work("test --coverage"),
    "diff": Work("diff", edit),
    "diff-json": Work("diff -o json", edit),
    "--contexts": Work("diff -k {key} --contexts ../contexts.jsonl", edit),
    "gates": Work("diff --fail-on failure,critical,access --only-within {scope}", edit),
    "timeline": Work("timeline --from 2029-01-01"),
    "set": Work("set {value} -s {scope}"),
    "set-base": Work("set main.size 7 --dry-run"),
    "unset": Work("unset --all -s {scope}"),
    "schema-migrate": Work("schema-migrate", add_migration),
    "rekey": Work("rekey"),
    "log": Work("log", commit_edit),
    "rollback": Work("rollback HEAD~1", commit_edit),
    "rollback-key": Work("rollback HEAD~1 -k main*", commit_edit),
    "snapshot": Work("snapshot create"),
    "publish": Work("publish bundle.json"),
    "import": Work("import bundle bundle.json", export_and_empty),
    "merge": Work("__merge base ours theirs 7 rules/main.yaml", write_three_versions),
}


@dataclass(frozen=True)
class Store:
    """A store in a git repository, whose first commit has the tag `start`."""

    path: Path
    sample: Sample

    @staticmethod
    def commit(path: Path, sample: Sample) -> "Store":
        contexts = "".join(json.dumps({"context": context}) + "\n" for context in sample.contexts)
        (path.parent / "contexts.jsonl").write_text(contexts)
        for line in ("init -q", "add .", "commit -qm Start", "tag start"):
            git(path, line)
        return Store(path, sample)

    def measure(self, work: Work) -> Usage:
        git(self.path, "reset -q --hard start")
        git(self.path, "clean -qfd")
        shutil.rmtree(os.environ["CTXCFG_CACHE_DIR"], ignore_errors=True)
        if work.prepare:
            work.prepare(self.path, self.sample)
        words = work.line.format(**vars(self.sample)).split()
        # A child inherits this process's peak memory, so a small program in between reports it.
        script = f'{LIMITS}; exec /usr/bin/time -qf %M -o ../memory ctxcfg "$@" >../output 2>../errors'
        variables = {**os.environ, "CTXCFG_AGE_KEY_FILE": str(self.path.parent / "identity")}
        if not (self.path.parent / "identity").exists():
            del variables["CTXCFG_AGE_KEY_FILE"]
        child = subprocess.Popen(["bash", "-c", script, "-", *words], cwd=self.path, env=variables)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        kilobytes = int((self.path.parent / "memory").read_text())
        return Usage(usage.ru_utime + usage.ru_stime, kilobytes, is_killed=child.returncode > 3)

    def refusal(self) -> str | None:
        """The last command's first error, if it printed one and nothing else."""
        if (self.path.parent / "output").stat().st_size:
            return None
        errors = (self.path.parent / "errors").read_text().splitlines()
        return next((line for line in errors if line.startswith("error")), None)


def measure_growth(small: Store, large: Store, work: Work) -> Growth:
    """A steep result is measured again, since other work on the machine can only make a command slower."""
    growth = Growth(small.measure(work), large.measure(work))
    if growth.is_too_steep and not growth.large.is_killed and growth.time < 2 * MOST_GROWTH:
        again = Growth(small.measure(work), large.measure(work))
        return min(growth, again, key=lambda one: one.time)
    return growth


@dataclass(frozen=True)
class Cell:
    command: str
    growth: Growth
    refusal: str | None


def measure_row(name: str, folder: Path, size: int, commands: list[str] | None) -> Iterator[Cell]:
    if name in sources.SOURCES:
        source = sources.SOURCES[name]
        make, works = source.make, {command: Work(line) for command, line in source.lines.items()}
    else:
        make, works = dimensions.DIMENSIONS[name], WORKS
    paths = {count: folder / name / str(count) / "store" for count in (size, size * 10)}
    small, large = (Store.commit(path, make(path, count)) for count, path in paths.items())
    for command, work in works.items():
        if not commands or command in commands:
            yield Cell(command, measure_growth(small, large, work), large.refusal())


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def describe(cell: Cell) -> str:
    if cell.refusal:
        return f"{cell.command} ({cell.growth.time:.0f}, refused)"
    return f"{cell.command} {cell.growth.time:.0f}"


def main() -> int:
    names = [*dimensions.DIMENSIONS, *sources.SOURCES]
    parser = argparse.ArgumentParser(prog="benches/run growth", description=__doc__)
    parser.add_argument("--dimension", action="append", choices=names, help="measure just this dimension")
    parser.add_argument(
        "--command", action="append", metavar="NAME", help="measure just this command, as the table names it"
    )
    parser.add_argument("--size", type=int, default=1000, help="the smaller size (default: %(default)s)")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="make the stores in this new folder, and leave them there"
    )
    options = parser.parse_args()

    steep: list[tuple[str, Cell]] = []
    print_row(["dimension", "CPU time, as a multiple", "memory, at most"])
    print_row(["---"] * 3)
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep.resolve() if options.keep else Path(temporary)
        os.environ["CTXCFG_CACHE_DIR"] = f"{temporary}/cache"
        os.environ.pop("CTXCFG_STORE", None)
        for role in ("AUTHOR", "COMMITTER"):
            os.environ.update({f"GIT_{role}_NAME": "Bench", f"GIT_{role}_EMAIL": "bench@example.com"})
        for name in options.dimension or names:
            cells = list(measure_row(name, folder, options.size, options.command))
            if cells:
                memory = max(cell.growth.memory for cell in cells)
                print_row([name, ", ".join(map(describe, cells)), f"{memory:.1f}"])
            steep.extend((name, cell) for cell in cells if cell.growth.is_too_steep)

    if not steep:
        print(f"\nNo pair grows more than {MOST_GROWTH}-fold.")
        return 0
    print()
    print_row(["command", "dimension", "CPU time", "memory"])
    print_row(["---"] * 4)
    for name, cell in steep:
        small, large = cell.growth.small, cell.growth.large
        killed = ", killed" if large.is_killed else ""
        time = f"{small.seconds:.2f} s to {large.seconds:.2f} s{killed}"
        print_row([cell.command, name, time, f"{small.kilobytes // 1024} MB to {large.kilobytes // 1024} MB"])
    return 1


if __name__ == "__main__":
    sys.exit(main())
