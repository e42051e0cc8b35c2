"""Seeded stores of a few shapes, and the same data as the peers read it."""

import json
import random
from collections.abc import Iterable, Mapping
from pathlib import Path

CHOICES = {
    "environment": ["development", "staging", "production"],
    "region": [f"region-{number}" for number in range(12)],
    "plan": ["free", "team", "business", "enterprise"],
    "department_id": [f"dept-{number}" for number in range(40)],
}
FIELDS = {
    "limit": {"type": "integer", "minimum": 0},
    "enabled": {"type": "boolean"},
    "label": {"type": "string", "maxLength": 40},
}
SCHEMA = json.dumps(
    {"type": "object", "properties": FIELDS, "required": ["limit", "enabled"], "additionalProperties": False}
)
UNDER_SCHEMA = '[keys."service*"]\nschema = "schemas/setting.json"\n'


class Folder:
    def __init__(self, root: Path, settings: str = "") -> None:
        self.root = root
        self.random = random.Random(7)
        self.put("ctxcfg.toml", [settings])

    def put(self, name: str, parts: Iterable[str]) -> None:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(parts))

    def value(self, indent: str = "") -> str:
        limit, tier = self.random.randrange(10_000), self.random.randrange(100)
        fields = [f"limit: {limit}", f"enabled: {json.dumps(limit % 2 == 0)}", f"label: tier {tier}"]
        return "".join(f"{indent}{field}\n" for field in fields)

    def rule(self, key: str, scope: Mapping[str, str], priority: int = 100) -> str:
        flow = "{" + ", ".join(f"{name}: {value}" for name, value in scope.items()) + "}"
        head = f"- key: {key}\n  scoping_rules: {flow}\n  priority: {priority}\n  config_data:\n"
        return head + self.value("    ")

    def scope(self) -> dict[str, str]:
        names = self.random.sample(list(CHOICES), self.random.randint(1, 3))
        return {name: self.random.choice(CHOICES[name]) for name in names}


def wide(root: Path, rules: int) -> Path:
    """Ten rules a key and ten keys a file, under one schema."""
    folder = Folder(root, UNDER_SCHEMA)
    folder.put("schemas/setting.json", [SCHEMA])
    for service in range(rules // 100):
        parts = (
            folder.rule(f"service{service}.setting{setting}", folder.scope() if rank else {}, 100 - rank)
            for setting in range(10)
            for rank in range(10)
        )
        folder.put(f"rules/team{service // 100}/service{service}.yaml", parts)
    return root


def deep(root: Path, rules: int) -> Path:
    """One key, with a rule for each customer."""
    folder = Folder(root)
    overrides = [folder.rule("limit", {"customer": f"c{number}"}, 50) for number in range(1, rules)]
    folder.put("rules/limit.yaml", [folder.rule("limit", {}), *overrides])
    return root


def tenants(root: Path, count: int) -> Path:
    """Twenty shared keys, of which each tenant's layer overrides ten."""
    folder = Folder(root, 'layers = ["tenants/{tenant}"]\n')
    keys = [f"setting{number}" for number in range(20)]
    folder.put("rules/shared.yaml", (folder.rule(key, {}) for key in keys))
    for number in range(count):
        overrides = (folder.rule(key, {}, 50) for key in folder.random.sample(keys, 10))
        folder.put(f"rules/tenants/t{number}/overrides.yaml", overrides)
    return root


def small_files(root: Path, count: int) -> Path:
    """One rule a file, and in `values/` as many plain documents for a schema checker."""
    folder = Folder(root, UNDER_SCHEMA)
    folder.put("schemas/setting.json", [SCHEMA])
    for number in range(count):
        folder.put(f"rules/service{number}.yaml", [folder.rule(f"service{number}", {})])
        folder.put(f"values/service{number}.yaml", [folder.value()])
    return root


def secrets(root: Path, count: int, recipient: str) -> Path:
    """Secrets that are yet to be sealed, and in `plain.yaml` the same for SOPS."""
    folder = Folder(root, f'[[secrets]]\nrecipients = ["{recipient}"]\n')
    words = {f"token{number}": f"t{folder.random.getrandbits(128):x}" for number in range(count)}
    folder.put("rules/secrets.yaml", ["values:\n", *(f"  {key}: !secret {word}\n" for key, word in words.items())])
    folder.put("plain.yaml", (f"{key}: {word}\n" for key, word in words.items()))
    return root


def fleet(root: Path) -> Path:
    """A stand-in for a real configuration, laid out as `--real` expects one."""
    folder = Folder(root / "store", 'hierarchy = ["role", "environment"]\n')
    keys = ["app_domain", *(f"module{number // 8}::setting{number % 8}" for number in range(879))]
    levels: dict[str, tuple[dict[str, str], list[str]]] = {"common": ({}, keys)}
    for name in CHOICES["environment"]:
        levels[name] = ({"environment": name}, ["app_domain", *folder.random.sample(keys[1:], 60)])
    for number in range(126):
        levels[f"role/r{number}"] = ({"role": f"r{number}"}, folder.random.sample(keys[1:], 3))
    for level, (scope, chosen) in levels.items():
        lines = [f"{key}: {level}-{folder.random.getrandbits(64):x}\n" for key in chosen]
        folder.put(f"../hiera/data/{level}.yaml", lines)
        head = f"scoping_rules: {json.dumps(scope)}\nvalues:\n"
        folder.put(f"rules/{level}.yaml", [head, *(f"  {line}" for line in lines)])
    hierarchy = '["role/%{::role}", "%{::environment}", common]'
    folder.put("../hiera/hiera3.yaml", [f":backends: [yaml]\n:yaml:\n  :datadir: data\n:hierarchy: {hierarchy}\n"])
    contexts = [{"environment": "production", "role": f"r{number}", **folder.scope()} for number in range(11)]
    folder.put("../requests.jsonl", (json.dumps({"key": k, "context": c}) + "\n" for c in contexts for k in keys))
    return root
