//! The rules of `docs/architecture.md`: a module uses only those below it, and no imports go in a circle.

use std::collections::{BTreeMap, BTreeSet};

use crate::imports::{SourceTree, Sources, read_sources};
use crate::sandbox::project;

/// The top-level modules, from the bottom up. Each may use those in the rows before its own.
const LEVELS: &[&[&str]] = &[
    // Ground
    &["model", "platform"],
    &["error", "parallel", "atomic_file"],
    &["yaml", "git", "remote"],
    // Meaning
    &["engine", "parse"],
    &["analysis"],
    &["schema", "secrets"],
    // Storage
    &["store"],
    // Features
    &["check", "compare", "merge"],
    &["edit"],
    &["import", "migrate"],
    &["history"],
    &["fleet"],
    // Operations
    &["ops"],
    // Front ends, and the tests that feed every parser
    &["cli", "api", "fuzz"],
];

/// These decide nothing themselves, so they may use only [`OPEN_TO_FRONT_ENDS`].
const FRONT_ENDS: &[&str] = &["cli", "api"];
const OPEN_TO_FRONT_ENDS: &[&str] = &["ops", "model", "platform", "error"];

/// Types that contain each other must import each other. These imports, from a file or folder to a file, may
/// close a circle.
const CONTAINMENTS: &[(&str, &str)] = &[
    // A value can be a secret, and a secret holds a value.
    ("model/secret/", "model/value.rs"),
    // A secret also holds the scope that it is encrypted for, whose conditions hold values.
    ("model/secret/", "model/secret/location.rs"),
];

/// For each file, the other files that it uses, each with the first line that does so.
type FileGraph<'a> = BTreeMap<&'a str, BTreeMap<&'a str, usize>>;

fn level_of(module: &str) -> Option<usize> {
    LEVELS.iter().position(|level| level.contains(&module))
}

fn may_use(user: &str, used: &str) -> bool {
    if user == used {
        true
    } else if FRONT_ENDS.contains(&user) {
        OPEN_TO_FRONT_ENDS.contains(&used)
    } else {
        level_of(used) < level_of(user)
    }
}

/// Describes each module that has no level, and each line that uses a module which it may not.
fn level_violations(tree: &SourceTree) -> Vec<String> {
    let mut violations = BTreeSet::new();
    for module in tree.top_level_modules() {
        if level_of(module).is_none() {
            violations.insert(format!("`{module}` is not in LEVELS"));
        }
    }
    for reference in &tree.references {
        if let Some(user) = reference.top_level_module()
            && let Some(used) = tree.top_level_module_used_by(reference)
            && !may_use(user, &used)
        {
            violations.insert(format!("{}:{}: `{user}` uses `{used}`", reference.file, reference.line));
        }
    }
    violations.into_iter().collect()
}

fn is_containment(user: &str, used: &str) -> bool {
    CONTAINMENTS.iter().any(|&(from, to)| user.starts_with(from) && used == to)
}

fn file_graph(tree: &SourceTree) -> FileGraph<'_> {
    let mut graph = FileGraph::new();
    for reference in &tree.references {
        if !reference.is_test_code
            && !reference.is_reexport
            && let Some(used) = tree.file_used_by(reference)
            && used != reference.file
            && !is_containment(&reference.file, used)
        {
            graph.entry(&reference.file).or_default().entry(used).or_insert(reference.line);
        }
    }
    graph
}

fn reachable_from<'a>(start: &'a str, graph: &FileGraph<'a>) -> BTreeSet<&'a str> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(file) = pending.pop() {
        for used in graph.get(file).into_iter().flat_map(BTreeMap::keys) {
            if reached.insert(*used) {
                pending.push(used);
            }
        }
    }
    reached
}

/// Finds each largest set of files in which every file leads to every other.
fn circles<'a>(graph: &FileGraph<'a>) -> BTreeSet<BTreeSet<&'a str>> {
    let reachable: BTreeMap<_, _> = graph.keys().map(|file| (*file, reachable_from(file, graph))).collect();
    let mut circles = BTreeSet::new();
    for (file, reached) in &reachable {
        if reached.contains(file) {
            let mut circle = reached.clone();
            circle.retain(|other| reachable.get(other).is_some_and(|back| back.contains(file)));
            circles.insert(circle);
        }
    }
    circles
}

/// Describes each circle by the imports that make it.
fn circle_violations(tree: &SourceTree) -> Vec<String> {
    let graph = file_graph(tree);
    let mut violations = Vec::new();
    for circle in &circles(&graph) {
        let mut imports = Vec::new();
        for file in circle {
            for (used, line) in graph[file].iter().filter(|(used, _)| circle.contains(*used)) {
                imports.push(format!("{file}:{line} -> {used}"));
            }
        }
        violations.push(imports.join(", "));
    }
    violations
}

fn own_source() -> SourceTree {
    SourceTree::parse(&read_sources(&project("src")))
}

fn made_up(files: &[(&str, &str)]) -> SourceTree {
    let sources: Sources = files.iter().map(|&(path, text)| (path.to_owned(), text.to_owned())).collect();
    SourceTree::parse(&sources)
}

#[test]
fn a_module_uses_only_those_below_it() {
    let violations = level_violations(&own_source());
    assert!(violations.is_empty(), "move what is shared down to a lower module:\n{}", violations.join("\n"));
}

#[test]
fn no_circle_of_imports_ties_files_together() {
    let violations = circle_violations(&own_source());
    assert!(violations.is_empty(), "move what is shared to a file of its own:\n{}", violations.join("\n\n"));
}

/// The violations of a crate in which `engine/inner.rs` has this code.
fn violations_in_engine(code: &str) -> Vec<String> {
    level_violations(&made_up(&[
        ("lib.rs", "mod engine; mod model; mod parse; mod store; pub use store::Store;"),
        ("engine/mod.rs", "mod inner;"),
        ("engine/inner.rs", code),
        ("model.rs", ""),
        ("parse.rs", ""),
        ("store.rs", "pub struct Store;"),
    ]))
}

#[test]
fn a_use_of_a_higher_module_is_detected_however_it_is_written() {
    for code in [
        "use crate::store;",
        "use crate::store::Store as Other;",
        "use crate::{model::Text, store::{self}};",
        "use crate::store::*;",
        "pub use crate::store::Store;",
        "use crate::Store;",
        "use super::super::store::Store;",
        "use crate as root; fn f(_: root::store::Store) {}",
        "fn f() { use crate::store::Store; }",
        "fn f() { crate::store::open(); }",
        "fn f(_: Vec<super::super::store::Store>) {}",
        "fn f() { <u8 as crate::store::Load>::load(); }",
        "mod deeper { use super::super::super::store::Store; }",
        "fn f() { assert!(matches!(1, crate::store::ONE)); }",
        "fn f() { vec![super::super::store::open::<u8>()]; }",
        "fn f() { crate::store::open!(); }",
        "macro_rules! m { () => { $crate::store::open() } }",
        "macro_rules! m { () => { use crate::{model, store}; } }",
        "#[arg(value_parser = crate::store::open)] struct A;",
        "#[serde(with = \"crate::store::Store\")] struct A;",
    ] {
        assert_eq!(violations_in_engine(code), ["engine/inner.rs:1: `engine` uses `store`"], "{code}");
    }
}

#[test]
fn a_use_of_a_module_on_the_same_level_is_detected() {
    assert_eq!(violations_in_engine("use crate::parse::rule;"), ["engine/inner.rs:1: `engine` uses `parse`"]);
}

#[test]
fn what_only_looks_like_a_higher_module_is_no_violation() {
    for code in [
        "use crate::model::store;",
        "use other_crate::store::Store;",
        "mod store { pub fn open() {} } fn f() { store::open(); }",
        "/// See [`crate::store::Store`].\nfn f(store: u8) { println!(\"crate::store::{}\", store); }",
    ] {
        assert_eq!(violations_in_engine(code), [""; 0], "{code}");
    }
}

#[test]
fn a_front_end_that_goes_round_the_operations_is_detected() {
    let tree = made_up(&[
        ("lib.rs", "mod api; mod cli; mod ops; mod store;"),
        ("api.rs", "use crate::store::Store;"),
        ("cli.rs", "use crate::ops::Store;\nuse crate::store::open;"),
        ("ops.rs", "pub use crate::store::Store;"),
        ("store.rs", ""),
    ]);
    assert_eq!(level_violations(&tree), ["api.rs:1: `api` uses `store`", "cli.rs:2: `cli` uses `store`"]);
}

#[test]
fn a_module_without_a_level_is_detected() {
    let tree = made_up(&[("lib.rs", "mod model; mod novel;"), ("model.rs", ""), ("novel.rs", "")]);
    assert_eq!(level_violations(&tree), ["`novel` is not in LEVELS"]);
}

/// The circles of a crate in which `a.rs` uses `b/inner.rs` through a re-export, and that file has this code.
fn circles_with(code: &str) -> Vec<String> {
    circle_violations(&made_up(&[
        ("lib.rs", "mod a; mod b; mod c;"),
        ("a.rs", "use crate::b::Renamed; pub struct A;"),
        ("b/mod.rs", "mod inner; pub use inner::B as Renamed; pub struct Shared;"),
        ("b/inner.rs", code),
        ("c.rs", "use crate::a::A; pub struct C;"),
    ]))
}

#[test]
fn a_circle_is_detected_through_reexports_macros_and_other_files() {
    for code in ["use crate::a::A;", "use crate::a; fn f() { vec![a::A]; }", "use super::super::a::*;"] {
        assert_eq!(circles_with(code), ["a.rs:1 -> b/inner.rs, b/inner.rs:1 -> a.rs"], "{code}");
    }
    assert_eq!(
        circles_with("struct B(crate::c::C);"),
        ["a.rs:1 -> b/inner.rs, b/inner.rs:1 -> c.rs, c.rs:1 -> a.rs"]
    );
}

#[test]
fn a_reexport_or_a_unit_test_makes_no_circle() {
    for code in ["use super::Shared;", "#[cfg(test)] mod tests { use crate::a::A; }"] {
        assert_eq!(circles_with(code), [""; 0], "{code}");
    }
}

#[test]
fn a_file_that_uses_what_it_reexports_can_be_in_a_circle() {
    let tree = made_up(&[
        ("lib.rs", "mod a; pub use a::A; struct Root(A);"),
        ("a.rs", "pub struct A(super::Root);"),
    ]);
    assert_eq!(circle_violations(&tree), ["a.rs:1 -> lib.rs, lib.rs:1 -> a.rs"]);
}

#[test]
fn an_exception_covers_only_its_own_import() {
    for (secret, expected) in [("use super::value::Value;", 0), ("use super::rule::Rule;", 1)] {
        let tree = made_up(&[
            ("lib.rs", "mod model { mod rule; mod secret; mod value; }"),
            ("model/rule.rs", "use super::value::Value;"),
            ("model/secret/mod.rs", secret),
            ("model/value.rs", "use super::secret::Secret;"),
        ]);
        assert_eq!(circle_violations(&tree).len(), expected, "{secret}");
    }
}
