//! Holds an edit of an excerpt against the same edit of the whole file.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;

use super::{Excerpt, RuleFileEdit};
use crate::model::rule::EntryLocation;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::parse::rule_file;
use crate::yaml::draft::{Draft, DraftEntry};

/// Values as they follow a colon. `~` stands for the indentation of their later lines.
const VALUES: [&str; 9] = [
    " 1",
    " text # beside",
    " {a: 1,\n~b: 2}",
    "\n~a: 1\n~# below",
    " |+\n~line\n~# no comment\n",
    " >\n~- key: no rule",
    " \"two\n~lines\"",
    " &anchor 5",
    " *anchor",
];
const GAPS: [&str; 6] = ["", "", "", "\n", "~# about the next\n", "\n~# heading\n"];

fn random_group(random: &mut Rng, header: &str, indent: &str, value_count: usize) -> String {
    let mut text = header.to_owned();
    for number in 0..random.usize(1..30) {
        text += &GAPS[random.usize(..GAPS.len())].replace('~', indent);
        let value = VALUES[random.usize(..value_count)].replace('~', &format!("{indent}    "));
        if header.starts_with("values") {
            _ = writeln!(text, "{indent}key{number}:{value}");
        } else if header.starts_with("flags") {
            _ = writeln!(text, "{indent}flag{number}: {{rollout_percentage: 5, target_groups: [a]}}");
        } else {
            _ = writeln!(text, "{indent}- key: key{number}\n{indent}  config_data:{value}");
        }
    }
    text
}

fn random_file(random: &mut Rng) -> String {
    let has_anchors = random.usize(..8) == 0;
    let value_count = if has_anchors { VALUES.len() } else { VALUES.len() - 2 };
    let mut documents = Vec::new();
    for _ in 0..random.usize(1..3) {
        let mut document = String::new();
        if random.bool() {
            document += &random_group(random, "", "", value_count);
        } else {
            document += ["", "schema_version: 1\n", "priority: 7\n"][random.usize(..3)];
            for header in ["values:\n", "flags:\n", "rules:\n"].into_iter().skip(random.usize(..3)) {
                document += &random_group(random, header, "  ", value_count);
            }
        }
        documents.push(document);
    }
    documents.join("---\n").replace('\n', if random.usize(..4) == 0 { "\r\n" } else { "\n" })
}

/// Edits each site in a way that the seed picks, and returns the new text.
fn edited(mut edit: RuleFileEdit<'_>, sites: &BTreeSet<EntryLocation>, seed: u64) -> Option<String> {
    let mut random = Rng::with_seed(seed);
    for &site in sites {
        match random.usize(..5) {
            0 => edit.remove(site),
            1 => edit.value(site).unwrap().assign(Draft::from(&Value::Bool(true))),
            2 => edit.set_field(site, "priority", Draft::from(&Value::from(5))).unwrap(),
            3 => edit.value(site).unwrap().assign(Draft::from("two\nlines\n")),
            _ if site.container.is_keyed_by_name() => {
                edit.add_after(site, DraftEntry::field(format!("new{}", site.index), "x".into()));
            }
            _ => edit.add_after(site, DraftEntry::item("x".into())),
        }
    }
    Some(edit.finish().ok()??.text.clone())
}

#[test]
fn an_excerpt_is_edited_as_the_whole_file_is() {
    let cases = std::env::var("CASES").map_or(300, |count| count.parse().unwrap());
    let mut excerpt_count = 0;
    for seed in 0..cases {
        let mut random = Rng::with_seed(seed);
        let file = SourceFile::new("rules/a.yaml", random_file(&mut random));
        let parsed = rule_file::read(&file, &Scope::default(), &Settings::default());
        if !parsed.problems.is_empty() {
            continue;
        }
        let rules = &parsed.rules;
        let sites = (0..random.usize(1..4)).map(|_| rules[random.usize(..rules.len())].entry).collect();
        let Some((excerpt, editor)) = Excerpt::open(&file, rules, &sites) else { continue };
        excerpt_count += 1;
        let of_excerpt = RuleFileEdit { excerpt: Some(excerpt), ..RuleFileEdit::new(editor, rules) };
        let of_whole = RuleFileEdit::open(&file, rules).unwrap();
        // New entries get blank lines around them if all entries have those, and an excerpt sees fewer entries.
        let [of_excerpt, of_whole] = [of_excerpt, of_whole].map(|edit| edited(edit, &sites, seed));
        assert_eq!(
            of_excerpt.as_deref().map(filled_lines),
            of_whole.as_deref().map(filled_lines),
            "seed {seed}"
        );
        assert_eq!(of_excerpt.as_deref().map(data_of), of_whole.as_deref().map(data_of), "seed {seed}");
    }
    assert!(excerpt_count > cases / 3, "only {excerpt_count} files had an excerpt");
}

fn filled_lines(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.is_empty()).collect()
}

fn data_of(text: &str) -> Vec<Draft> {
    let file = SourceFile::new("rules/a.yaml", text);
    let tree = crate::yaml::parse(&file, crate::yaml::Dialect::Yaml, &mut Vec::new());
    tree.documents().map(Draft::from).collect()
}
