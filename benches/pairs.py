"""The pairs of commands that are measured, each with its target."""

import functools
import itertools
import json
import random
import re
import shutil
import subprocess
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import stores
from timing import Command, Cost, in_turns


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    against: str
    result: str
    target: str
    is_met: bool
    times_baseline: float | None
    """Our time, or our memory, as a multiple of the baseline's."""


def times_baseline(ours: Cost) -> float | None:
    return ours.seconds / ours.baseline.seconds if ours.baseline else None


def with_memory(work: str, ours: Cost) -> Row:
    growth = ours.peak_bytes / ours.baseline.peak_bytes if ours.baseline else None
    return Row(work, f"{ours.peak_bytes / 1e6:,.0f} MB", "", "", "", True, growth)


def at_most(work: str, ours: Cost, name: str, other: Cost, target: float | None) -> Row:
    ratio = ours.seconds / other.seconds
    result = f"{ratio:.2f}× the time"
    goal = f"≤ {target:g}×" if target else ""
    is_met = target is None or ratio <= target
    return Row(work, str(ours), f"{name}: {other}", result, goal, is_met, times_baseline(ours))


def faster(work: str, ours: Cost, name: str, other: Cost, target: float | None) -> Row:
    ratio = other.seconds / ours.seconds
    goal = f"≥ {target:g}×" if target else ""
    is_met = ratio >= (target or 0)
    return Row(work, str(ours), f"{name}: {other}", f"{ratio:.1f}× as fast", goal, is_met, times_baseline(ours))


def ctxcfg(store: Path, line: str) -> Command:
    return Command(["ctxcfg", *line.split()], store)


def floor(store: Path) -> Command:
    return Command(["find", ".", "-type", "f", "-printf", r"%s %T@\n"], store)


def settle() -> None:
    """The index does not trust the times of a file that was written a moment ago."""
    subprocess.run(["sync"], check=True)
    time.sleep(2.5)


def agree(first: Command, second: Command) -> None:
    answers = [command.output().strip() for command in (first, second)]
    if answers[0] != answers[1]:
        raise SystemExit(f"{first.words} and {second.words} differ: {answers}")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def copied(work: str, store: Path, lookup: str) -> Row:
    """The lookup from a fresh copy of the store's bundle, against the one in its folder."""
    ctxcfg(store, "publish bundle.json").output()
    with HTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=str(store))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        remote = ctxcfg(store.parent, f"-C http://127.0.0.1:{server.server_port}/bundle.json {lookup}")
        agree(remote, ctxcfg(store, lookup))
        if baseline := remote.with_baseline():
            agree(remote, baseline)
        server.shutdown()
    (store / "bundle.json").unlink()
    copy, local = in_turns(300, remote, ctxcfg(store, lookup))
    return at_most(f"{work}: lookup from a fresh copy of a URL", copy, "in the folder", local, 1.5)


def real(work: Path, source: Path | None) -> Iterator[Row]:
    root = Path(shutil.copytree(source, work / "real")) if source else stores.fleet(work / "real")
    name, store = "real" if source else "stand-in", root / "store"
    # Hiera 3 was written for a Ruby whose YAML reader took aliases.
    patch = work / "aliases.rb"
    patch.write_text("require 'yaml'\nYAML.singleton_class.alias_method(:load, :unsafe_load)\n")
    words = ["hiera", "-c", "hiera3.yaml", "app_domain", "::environment=production"]
    hiera = Command(words, root / "hiera", {"RUBYOPT": f"-r{patch}"})
    lookup = "resolve app_domain -c environment=production"
    settle()
    agree(ctxcfg(store, lookup), hiera)
    warm, bare = in_turns(300, ctxcfg(store, lookup), floor(store))
    yield at_most(f"{name}: warm lookup", warm, "floor", bare, 2)
    yield copied(name, store, lookup)
    warm, cold, peer = in_turns(60, ctxcfg(store, lookup), ctxcfg(store, f"{lookup} --no-cache"), hiera)
    yield faster(f"{name}: warm lookup", warm, "`hiera`", peer, 25)
    yield faster(f"{name}: lookup with `--no-cache`", cold, "`hiera`", peer, 7)

    requests = (root / "requests.jsonl").read_text().splitlines(keepends=True) * 10
    shuffled = random.Random(7).sample(requests, len(requests))
    for work_name, lines, target in (
        (f"batch of {len(requests):,}", requests, 3),
        ("the same, shuffled", shuffled, None),
    ):
        (root / "batch.jsonl").write_text("".join(lines))
        jq = Command(["jq", "-c", ".key", "batch.jsonl"], root)
        batch, peer = in_turns(20, ctxcfg(store, "resolve --batch ../batch.jsonl"), jq)
        row = faster(f"{name}: {work_name}", batch, "`jq -c .key`", peer, target)
        yield replace(row, ours=f"{batch}, {round(len(lines) / batch.seconds, -4):,.0f} a second")
    yield from known_contexts(name, root)


def known_contexts(name: str, root: Path) -> Iterator[Row]:
    """Both commands for 10,000 machines, against a batch that asks one key for each of them."""
    requests = (root / "requests.jsonl").read_text().splitlines()
    kinds = {json.dumps(json.loads(request)["context"]) for request in requests}
    with (root / "hosts.jsonl").open("w") as hosts:
        for number, kind in zip(range(10_000), itertools.cycle(sorted(kinds))):
            context = {**json.loads(kind), "hostname": f"host-{number}", "aws_hostname": f"host-{number}"}
            print(json.dumps({"context": context}), file=hosts)
    store = root / "store"
    edited = Path(shutil.copytree(store, root / "edited"))
    for path in edited.glob("rules/**/*.yaml"):
        path.write_text(re.sub(r"(?m)^(  app_domain: )(.*)$", r"\1edited.example.com", path.read_text()))
    settle()
    diff, validate, batch = in_turns(
        10,
        replace(ctxcfg(store, "diff . ../edited --contexts ../hosts.jsonl"), status=1, is_released=False),
        replace(ctxcfg(store, "validate --contexts ../hosts.jsonl"), is_released=False),
        ctxcfg(store, "resolve app_domain --batch ../hosts.jsonl"),
    )
    yield at_most(f"{name}: `diff` for 10,000 contexts, which all change", diff, "batch of one key", batch, 10)
    yield at_most(f"{name}: `validate` for 10,000 contexts", validate, "batch of one key", batch, 15)


def deep(work: Path) -> Iterator[Row]:
    large, small = (stores.deep(work / f"deep{size}", size) for size in (100_000, 10))
    settle()
    many, few = in_turns(300, *(ctxcfg(store, "resolve limit -c customer=c7") for store in (large, small)))
    yield at_most("deep: lookup among 100,000 rules of one key", many, "among 10", few, 2)

    store = stores.deep(work / "deep-edited", 50_000)
    path = store / "rules/limit.yaml"
    text = path.read_text()
    edit = replace(ctxcfg(store, "set limit.limit 1 -s customer=c5"), prepare=lambda: path.write_text(text))
    edited, parsed = in_turns(10, edit, ctxcfg(store, "resolve limit --no-cache"))
    yield at_most("deep: `set` in one file of 50,000 rules", edited, "lookup with `--no-cache`", parsed, None)


def tenants(work: Path) -> Iterator[Row]:
    large, small = (stores.tenants(work / f"tenants{size}", size) for size in (10_000, 10))
    settle()
    many, few = in_turns(300, *(ctxcfg(store, "resolve setting3 -c tenant=t7") for store in (large, small)))
    yield at_most("tenants: lookup among 10,000 tenants", many, "among 10", few, 1.5)
    yield copied("tenants", large, "resolve setting3 -c tenant=t7")


def wide(work: Path) -> Iterator[Row]:
    store = stores.wide(work / "wide", 100_000)
    lookup = "resolve service500.setting5 -c environment=production -c plan=team"
    settle()
    warm, bare = in_turns(300, ctxcfg(store, lookup), floor(store))
    yield at_most("wide: warm lookup among 100,000 rules", warm, "floor", bare, 2)
    yield copied("wide", store, lookup)

    validate, cold = in_turns(10, ctxcfg(store, "validate"), ctxcfg(store, f"{lookup} --no-cache"))
    yield at_most("wide: `validate` of 100,000 rules", validate, "lookup with `--no-cache`", cold, None)
    yield with_memory("wide: its peak memory", validate)

    large = stores.wide(work / "wide-large", 1_000_000)
    million, tenth = in_turns(3, ctxcfg(large, "validate"), ctxcfg(store, "validate"))
    yield at_most("wide: `validate` of 1,000,000 rules", million, "of 100,000", tenth, 12)
    yield replace(with_memory("wide: its peak memory", million), target="≤ 2 GB", is_met=million.peak_bytes <= 2e9)

    for line in ("init -q", "add .", "-c user.name=Bench -c user.email=bench@example.com commit -qm Start"):
        Command(["git", *line.split()], store).output()
    path, limits = store / "rules/team5/service500.yaml", itertools.count(10_000)
    before, _, after = path.read_text().partition("limit: ")
    rest = after.partition("\n")[2]
    diff = replace(
        ctxcfg(store, "diff"), status=1, prepare=lambda: path.write_text(f"{before}limit: {next(limits)}\n{rest}")
    )
    edited, cold = in_turns(20, diff, ctxcfg(store, f"{lookup} --no-cache"))
    yield at_most("wide: `diff` after one new edit", edited, "lookup with `--no-cache`", cold, 0.2)


def secret(work: Path) -> Iterator[Row]:
    identity = work / "identity"
    recipient = Command(["ctxcfg", "keygen", identity], work).output().strip()
    store = stores.secrets(work / "secrets", 100, recipient)
    key = {"SOPS_AGE_KEY_FILE": str(identity), "CTXCFG_AGE_KEY_FILE": str(identity)}
    ctxcfg(store, "encrypt").output()
    (store / "sops.yaml").write_text(Command(["sops", "encrypt", "--age", recipient, "plain.yaml"], store).output())
    lookup = replace(ctxcfg(store, "resolve token50"), variables=key)
    sops = Command(["sops", "decrypt", "--extract", json.dumps(["token50"]), "sops.yaml"], store, key)
    settle()
    agree(lookup, sops)
    ours, peer = in_turns(100, lookup, sops)
    yield faster("one secret among 100", ours, "`sops decrypt --extract`", peer, 5)


def schemas(work: Path) -> Iterator[Row]:
    store = stores.small_files(work / "small", 1000)
    checker = Command(["check-jsonschema", "--schemafile", "schemas/setting.json", *store.glob("values/*")], store)
    ours, peer = in_turns(10, ctxcfg(store, "validate"), checker)
    yield faster("`validate` of 1,000 files under a schema", ours, "`check-jsonschema`", peer, None)
