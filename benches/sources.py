"""Inputs that grow outside the rules: the files of other tools, a batch's columns, and a store's history."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dimensions import BASE, Sample, each
from stores import Folder
from timing import Command


@dataclass(frozen=True)
class Source:
    make: Callable[[Path, int], Sample]
    lines: dict[str, str]
    """The command lines that read it, by their names in the table."""


def other_tools(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", ["values:\n", *each(size, "  old#: 1")])
    folder.put("new.yaml", each(size, "new#: 2"))
    folder.put("app.env", each(size, "NEW_#=2"))
    environments = "production: {<<: *default, field1: 2}\ntest: {<<: *default}\n"
    folder.put("app.yml", ["default: &default\n", *each(size, "  field#: 1"), environments])
    folder.put("rows.csv", ["key,scoping_rules,config_data\n", *each(size, 'limit,"{""customer"": ""c#""}",1')])
    levels = [{"name": "Hosts", "path": "hosts/%{facts.host}.yaml"}, {"name": "Common", "path": "common.yaml"}]
    folder.put("hiera/hiera.yaml", [json.dumps({"version": 5, "hierarchy": levels})])
    folder.put("hiera/data/common.yaml", each(size, "app::setting#: 1"))
    for number in range(size // 10):
        folder.put(f"hiera/data/hosts/h{number}.yaml", [f"app::setting0: 2\napp::setting{number + 1}: 3\n"])
    return Sample()


def imported_before(root: Path, size: int) -> Sample:
    sample = other_tools(root, size)
    for line in ("table rows.csv", "hiera hiera/hiera.yaml", "dotenv app.env"):
        Command(["ctxcfg", "import", *line.split()], root).output()
    return sample


def columns(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", [BASE])
    count = size // 10
    header = ",".join(f"attribute{number}" for number in range(count))
    folder.put("wide.csv", [f"{header}\n", *[",".join(["a"] * count) + "\n"] * 100])
    return Sample()


def commits(root: Path, size: int) -> Sample:
    folder = Folder(root)
    Command(["git", "init", "-q"], root).output()
    for number in range(size // 10):
        folder.put("rules/main.yaml", [BASE.replace("100", str(number))])
        Command(["git", "add", "."], root).output()
        Command(["git", "commit", "-qm", f"Edit {number}"], root).output()
    folder.put("rules/other.yaml", ["values: {other: 1}\n"])
    return Sample()


IMPORTS = {
    "table": "import table rows.csv",
    "hiera": "import hiera hiera/hiera.yaml",
    "dotenv": "import dotenv app.env",
}
SOURCES = {
    "other-tools": Source(other_tools, {**IMPORTS, "rails": "import rails app.yml", "--from": "set --from new.yaml"}),
    "imported-before": Source(imported_before, IMPORTS),
    "columns": Source(columns, {"--batch": "resolve main --batch wide.csv"}),
    "commits": Source(commits, {"log": "log", "audit": "audit"}),
}
