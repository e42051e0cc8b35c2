"""Stores that grow along one dimension each, such as the number of keys or the length of a list."""

import datetime
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from stores import Folder
from timing import Command

BASE = "- {key: main, config_data: {size: 100}}\n"
"""The base rule of the key `main`. Every store has this key in rules/main.yaml."""


@dataclass(frozen=True)
class Sample:
    """What the commands need to know about a store."""

    scope: str = "environment=staging"
    """One attribute and its value, which some rule of `main` tests."""
    key: str = "main"
    """The key to look up."""
    contexts: list[dict[str, str]] = field(default_factory=lambda: [{"environment": "staging"}] * 10)
    """The contexts of a batch. There are only ten where one answer is as large as the store."""
    change: tuple[str, str] = ("size: 100", "size: 101")
    """A text of rules/main.yaml, and what replaces it to give a second version of the store."""
    value: str = "main.size 7"
    """The key and the value for `set`."""


def each(size: int, line: str) -> Iterable[str]:
    """The line once for each number, which replaces its `#`."""
    return (line.replace("#", str(number)) + "\n" for number in range(size))


def one_context_each(size: int, attribute: str, value: str) -> list[dict[str, str]]:
    return [{attribute: value.replace("#", str(number))} for number in range(size)]


def override(scope: str, value: str = "{size: 2#}") -> str:
    return f"- {{key: main, scoping_rules: {{{scope}}}, config_data: {value}}}"


STAGING = override("environment: staging", "{size: 2}") + "\n"


def keys(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", ["values:\n", *each(size, "  main#: {size: 100}"), "  main: {size: 100}\n"])
    staging = each(size, "  main#: {size: 2}")
    folder.put(
        "rules/staging.yaml", ["scoping_rules: {environment: staging}\nvalues:\n", *staging, "  main: {size: 2}\n"]
    )
    return Sample()


def files(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", [BASE, STAGING])
    for number in range(size):
        folder.put(f"rules/team{number % 10}/key{number}.yaml", [f"values: {{main{number}: {{size: 1}}}}\n"])
    return Sample()


def key_settings(root: Path, size: int) -> Sample:
    sample = keys(root, size)
    Folder(root, "".join(each(size, '[keys.main#]\nversion = "1"\nmerge = "deep"')))
    return sample


def rules(root: Path, size: int) -> Sample:
    Folder(root).put("rules/main.yaml", [BASE, *each(size, override("customer: c#"))])
    return Sample("customer=c7", contexts=one_context_each(size, "customer", "c#"))


def two_attributes(root: Path, size: int) -> Sample:
    overrides = [*each(size, override("tenant: t#")), *each(size, override("user_id: u#"))]
    Folder(root).put("rules/main.yaml", [BASE, *overrides])
    return Sample("tenant=t7", contexts=one_context_each(size, "tenant", "t#"))


def ranges(root: Path, size: int) -> Sample:
    overrides = each(size, override("postcode: {gte: 1#0, lte: 1#9}"))
    Folder(root).put("rules/main.yaml", [BASE, override("postcode: 5", "{size: 2}") + "\n", *overrides])
    return Sample("postcode=5", contexts=one_context_each(size, "postcode", "1#5"))


def networks(root: Path, size: int) -> Sample:
    prefixes = [f"10.{number // 250}.{number % 250}" for number in range(size)]
    overrides = [override(f"address: {{cidr: {prefix}.0/24}}", "{size: 2}") + "\n" for prefix in prefixes]
    Folder(root).put("rules/main.yaml", [BASE, STAGING, *overrides])
    return Sample(contexts=[{"address": f"{prefix}.9"} for prefix in prefixes])


def edited_rules(root: Path, size: int) -> Sample:
    return replace(rules(root, size), change=("size: 2", "size: 3"))


def rollouts(root: Path, size: int) -> Sample:
    Folder(root).put("rules/main.yaml", [BASE, STAGING, *each(size, override("tenant: t#, rollout: {percent: 30}"))])
    return Sample(contexts=one_context_each(size, "tenant", "t#"), change=("percent: 30", "percent: 40"))


def patterns(root: Path, size: int) -> Sample:
    overrides = each(size // 10, override("host: {regex: '^web#-[a-z]+$'}"))
    Folder(root).put("rules/main.yaml", [BASE, override("host: db", "{size: 2}") + "\n", *overrides])
    return Sample("host=db", contexts=one_context_each(10, "host", "web#-a"))


def expressions(root: Path, size: int) -> Sample:
    overrides = each(size // 10, override("expr: \"context.plan == 'p#'\""))
    Folder(root).put("rules/main.yaml", [BASE, STAGING, *overrides])
    return Sample(contexts=one_context_each(10, "plan", "p#"))


def condition_values(root: Path, size: int) -> Sample:
    users = ", ".join(f"u{number}" for number in range(size))
    Folder(root).put("rules/main.yaml", [BASE, STAGING, override(f"user_id: [{users}]", "{size: 3}")])
    return Sample(contexts=one_context_each(size, "user_id", "u#"))


def fields(root: Path, size: int) -> Sample:
    folder = Folder(root, 'merge = "deep"\n')
    folder.put("rules/main.yaml", ["values:\n  main:\n    size: 100\n", *each(size, "    text#: old")])
    german = each(size // 2, "    text#: alt")
    folder.put("rules/de.yaml", ["scoping_rules: {language: de}\nvalues:\n  main:\n    size: 2\n", *german])
    return Sample("language=de", contexts=[{"language": "de"}] * 10, change=("old", "new"))


def removed_fields(root: Path, size: int) -> Sample:
    sample = fields(root, size)
    path = root / "rules/de.yaml"
    path.write_text(path.read_text().replace(": alt", ": !remove"))
    return sample


def list_items(root: Path, size: int) -> Sample:
    folder = Folder(root, 'merge = "deep-union"\n')
    folder.put("rules/main.yaml", ["values:\n  main:\n    size: 100\n    hosts:\n", *each(size, "      - host#")])
    folder.put("rules/staging.yaml", [override("environment: staging", "{size: 2, hosts: [localhost]}")])
    return Sample(change=("host7\n", "renamed\n"))


def tenants(root: Path, size: int) -> Sample:
    folder = Folder(root, 'layers = ["tenants/{tenant}"]\n[keys.main]\nmerge = "deep"\nschema = "schemas/main.json"\n')
    folder.put("schemas/main.json", [json.dumps({"required": ["host"], "properties": {"pool": {"type": "integer"}}})])
    folder.put("rules/main.yaml", ["values: {main: {host: db, size: 100, pool: 1}}\n"])
    for number in range(size):
        folder.put(f"rules/tenants/t{number}.yaml", [f"values: {{main: {{pool: 2{number}, size: 2}}}}\n"])
    return Sample("tenant=t7", contexts=one_context_each(size, "tenant", "t#"), change=("host: db", "host: db2"))


def declared_values(root: Path, size: int) -> Sample:
    customers = json.dumps([f"c{number}" for number in range(size)])
    folder = Folder(root, f"context.customer.values = {customers}\n")
    bases = each(size, "- {key: main#, config_data: {size: 100}}")
    overrides = each(size, "- {key: main#, scoping_rules: {customer: c#}, config_data: {size: 2}}")
    folder.put("rules/main.yaml", [BASE, override("customer: c7", "{size: 2}") + "\n", *bases, *overrides])
    return Sample("customer=c7", contexts=one_context_each(size, "customer", "c#"))


def dates(root: Path, size: int) -> Sample:
    lines = [BASE, STAGING]
    for number in range(size):
        start = datetime.date(2030, 1, 1) + datetime.timedelta(number)
        timing = f"timing: {{start_date: {start}, end_date: {start + datetime.timedelta(30)}}}"
        lines.append(override(f"customer: c{number}, {timing}", "{size: 5}") + "\n")
    Folder(root).put("rules/main.yaml", lines)
    return Sample(contexts=one_context_each(size, "customer", "c#"))


def references(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", ["values:\n  main:\n    size: 1\n", *each(size, "    port#: 100")])
    folder.put("rules/staging.yaml", [STAGING.replace("main", "other")])
    folder.put("rules/uses.yaml", ["values:\n", *each(size, "  use#: !ref main.port#")])
    return Sample(key="use7", change=(": 100", ": 101"), value="other.size 7")


def flags(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", [BASE, STAGING, "---\nflags: {base: {enabled: true}}\n"])
    dependents = each(size, "  feature#: {rollout_percentage: 25, prerequisites: [base]}")
    folder.put("rules/flags.yaml", ["flags:\n", *dependents])
    contexts = one_context_each(size, "user_id", "u#")
    return Sample(key="feature7", contexts=contexts, change=("enabled: true", "enabled: false"))


def tests(root: Path, size: int) -> Sample:
    sample = rules(root, size)
    cases = each(size, "- {name: customer_#, key: main, context: {customer: c#}, expect: {size: 2#}}")
    Folder(root).put("tests/main.yaml", cases)
    return sample


def errors(root: Path, size: int) -> Sample:
    folder = Folder(root)
    folder.put("rules/main.yaml", [BASE, STAGING])
    folder.put("rules/broken.yaml", ["values:\n", *each(size, "  service_#_url: !ref service_#_host")])
    return Sample()


def warnings(root: Path, size: int) -> Sample:
    repeats = each(size, override("customer: c#", "{size: 100}"))
    Folder(root).put("rules/main.yaml", [BASE, *repeats, *each(size, "- {key: answer#, config_data: no}")])
    return Sample("customer=c7", contexts=one_context_each(size, "customer", "c#"))


def secrets(root: Path, size: int) -> Sample:
    root.mkdir(parents=True)
    recipient = Command(["ctxcfg", "keygen", root.parent / "identity"], root).output().strip()
    folder = Folder(root, f'[[secrets]]\nrecipients = ["{recipient}"]\n')
    folder.put("rules/main.yaml", ["values:\n  main: {size: 100}\n", *each(size // 10, "  token#: !secret word#")])
    folder.put("rules/staging.yaml", [STAGING])
    Command(["ctxcfg", "encrypt"], root).output()
    return Sample()


DIMENSIONS: dict[str, Callable[[Path, int], Sample]] = {
    "keys": keys,
    "files": files,
    "key-settings": key_settings,
    "rules": rules,
    "two-attributes": two_attributes,
    "ranges": ranges,
    "networks": networks,
    "edited-rules": edited_rules,
    "rollouts": rollouts,
    "patterns": patterns,
    "expressions": expressions,
    "condition-values": condition_values,
    "fields": fields,
    "removed-fields": removed_fields,
    "list-items": list_items,
    "tenants": tenants,
    "declared-values": declared_values,
    "dates": dates,
    "references": references,
    "flags": flags,
    "tests": tests,
    "errors": errors,
    "warnings": warnings,
    "secrets": secrets,
}
