//! Random edits to randomly laid out files.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::test_runner::{RngAlgorithm, TestRng};
use serde::Deserialize;
use serde_json::Value as Json;

use super::random_file::{self, Dice};
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::yaml::draft::{Draft, Entry, Style};
use crate::yaml::edit::{Editor, lines};
use crate::yaml::{Dialect, parse};

const TEXTS: [&str; 12] =
    ["new", "", "no", "007", "a, b", "x: y", " pad ", "two\nlines\n", "tail\n\n", "# hash", "'q\"", "*star"];

fn cases() -> usize {
    std::env::var("CASES").map_or(1500, |cases| cases.parse().unwrap())
}

fn new_value(dice: &mut Dice, depth: usize) -> Draft {
    let style = dice.pick(&[Style::Block, Style::Flow]);
    match dice.below(if depth == 0 { 3 } else { 5 }) {
        0 => Draft::from(&Value::from(42)),
        1 | 2 => dice.pick(&TEXTS).into(),
        3 => Draft::list((0..dice.below(3)).map(|_| new_value(dice, depth - 1))).styled(style),
        _ => Draft::map((0..dice.below(3)).map(|at| (format!("n{at}"), new_value(dice, depth - 1))))
            .styled(style),
    }
}

/// The positions that lead to some entry.
fn choose(dice: &mut Dice, documents: &[Entry]) -> Vec<usize> {
    let mut path = vec![dice.below(documents.len())];
    let mut draft = &documents[path[0]].value;
    while !draft.entries().is_empty() && (path.len() == 1 || !dice.one_in(3)) {
        path.push(dice.below(draft.entries().len()));
        draft = &draft.entries()[path[path.len() - 1]].value;
    }
    path
}

fn at<'d>(documents: &'d mut [Entry], path: &[usize]) -> &'d mut Draft {
    path[1..]
        .iter()
        .fold(&mut documents[path[0]].value, |draft, position| draft.child_mut(*position).unwrap())
}

/// Makes one edit at a path, and says whether it left everything outside that entry's collection alone.
fn edit(dice: &mut Dice, documents: &mut [Entry], path: &[usize], name: &str) -> bool {
    let (position, outer) = path.split_last().unwrap();
    let parent = at(documents, outer);
    let (is_map, value) = (parent.is_map(), new_value(dice, 2));
    let entries = parent.entries_mut().unwrap();
    match dice.below(7) {
        0 => entries.insert(position + dice.below(2), Entry::field(if is_map { name } else { "" }, value)),
        1 => _ = entries.remove(*position),
        2 if is_map => entries[*position].name = name.into(),
        3 => {
            let inner = std::mem::replace(&mut entries[*position].value, value);
            entries[*position].value = Draft::list([inner]).styled(Style::Flow);
        }
        4 if is_map => {
            let moved = entries.remove(*position);
            let mut goal = choose(dice, documents);
            while goal[0] != path[0] {
                goal = choose(dice, documents);
            }
            let goal = (1..=goal.len())
                .rev()
                .map(|length| &goal[..length])
                .find(|goal| at(documents, goal).is_map());
            let entries = at(documents, goal.unwrap_or(outer)).entries_mut().unwrap();
            entries.insert(dice.below(entries.len() + 1), Entry { name: name.into(), ..moved });
            return false;
        }
        _ => entries[*position].value.assign(value),
    }
    true
}

/// As the second reader sees it.
fn second_opinion(text: &str) -> Vec<Json> {
    fn merge_all(value: &mut serde_yaml::Value) {
        match value {
            serde_yaml::Value::Sequence(items) => items.iter_mut().for_each(merge_all),
            serde_yaml::Value::Mapping(fields) => fields.values_mut().for_each(merge_all),
            _ => {}
        }
        value.apply_merge().unwrap();
    }
    let read = |document| {
        let mut value = serde_yaml::Value::deserialize(document).expect(text);
        merge_all(&mut value);
        serde_json::to_value(value).unwrap()
    };
    serde_yaml::Deserializer::from_str(text).map(read).collect()
}

fn has_origin(documents: &[Entry], editor: &Editor, name: &str) -> bool {
    let is_it = |entry: &Entry| entry.origin.is_some_and(|id| editor.layout.slot(id).name == name);
    documents.iter().any(|document| document.value.any(&|draft| draft.entries().iter().any(is_it)))
}

fn check(dice: &mut Dice, path: &str, text: &str, edits: usize) {
    let file = SourceFile::new(path, text);
    let mut problems = Vec::new();
    parse(&file, Dialect::of(path), &mut problems);
    assert!(problems.is_empty(), "{problems:?} in\n{text}");
    let mut editor = Editor::open(&file).expect(text);
    assert_eq!(*editor.finish().expect(text).text, text);
    let mut reach = None;
    for number in 0..edits {
        let path = choose(dice, &editor.documents);
        if let [outer @ .., position] = &path[..]
            && !outer.is_empty()
        {
            let slot = at(&mut editor.documents, outer).entries()[*position].origin;
            let is_local = edit(dice, &mut editor.documents, &path, &format!("new{number}"));
            reach = slot.filter(|_| is_local && edits == 1 && !text.contains('*'));
        }
    }
    let meant: Vec<Json> = (editor.documents.iter())
        .map(|document| serde_json::from_str(&document.value.to_value().to_string()).unwrap())
        .collect();
    let printed = || {
        crate::yaml::edit::Printer::new(&editor.layout, &editor.documents, editor.is_json(), true)
            .file(&editor.documents)
    };
    let after = editor
        .finish()
        .unwrap_or_else(|_| {
            unreachable!("refused:\n{text}\n=>\n{}\n{}", printed(), Json::from(meant.clone()))
        })
        .text
        .clone();
    let story = format!("\n{text}\n=>\n{after}");
    if editor.is_json() {
        assert_eq!([serde_json::from_str::<Json>(&after).expect(&story)], meant[..], "{story}");
    } else {
        // The second reader drops the line end of a block scalar that the file's end cuts short.
        let ended = if after.ends_with("  last") { format!("{after}\n") } else { after.clone() };
        assert_eq!(second_opinion(&ended), meant, "{story}");
    }
    assert!(!text.contains('\r') || !after.replace("\r\n", "").contains(['\r', '\n']), "{story}");
    for comment in editor.layout.comments.iter().map(|range| &editor.layout.text[range.clone()]) {
        let owner = comment.rsplit_once(" on ").map(|(_, owner)| owner);
        let count = after.matches(comment).count();
        let must_stay = comment == "# free header"
            || owner.is_some_and(|name| has_origin(&editor.documents, &editor, name));
        assert!(count == 1 || (count == 0 && !must_stay), "{comment} is there {count} times{story}");
    }
    if let Some(id) = reach {
        // In flow style a comma moves too, and a collection that is emptied needs brackets.
        let slot = editor.layout.slot(id);
        let outer = editor.layout.slot(slot.outer.unwrap());
        let is_alone = editor.layout.node(outer.value).slots().len() == 1;
        let is_wider = is_alone
            || !lines::begins(text, slot.key.start)
            || slot.kind == crate::yaml::edit::layout::Kind::Flow;
        let own = if is_wider { &outer.extent } else { &slot.extent };
        let tight = |text: &str| {
            lines::each(text).filter(|line| !lines::is_blank(line)).collect::<String>().trim_end().to_owned()
        };
        let (before, rest) =
            (&text[..lines::start(text, own.start)], &text[lines::next(text, own.end.min(text.len()) - 1)..]);
        // A new entry goes right below the one before it, and so above a comment that stands free.
        let before = before
            .rfind("# free k")
            .filter(|at| {
                lines::each(&before[*at..])
                    .skip(1)
                    .all(|line| lines::is_blank(line) || lines::is_comment(line))
            })
            .map_or(before, |at| &before[..at]);
        assert!(
            tight(&after).starts_with(&tight(before)) && tight(&after).ends_with(&tight(rest)),
            "{story}"
        );
    }
}

#[test]
fn random_edits_give_the_right_data_and_keep_all_else() {
    let mut dice = Dice(TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let mut failures = Vec::new();
    for case in 0..cases() {
        let (path, text) = match case % 5 {
            0 => ("a.json", random_file::json(&mut dice)),
            sort => ("a.yaml", random_file::yaml(&mut dice, sort > 2)),
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| check(&mut dice, path, &text, 1 + case % 2 * 3)));
        failures.extend(outcome.err().map(|said| said.downcast::<String>().map_or(text, |said| *said)));
    }
    failures.sort_by_key(String::len);
    assert!(failures.is_empty(), "{} failed; the shortest:\n{}", failures.len(), failures[0]);
}
