//! Merges random edits of random files. The variable `CASES` makes it run longer.

use std::collections::BTreeSet;

use super::random_rules::{Action, Edit, Generator, Node};
use super::{LEFT_TO_GIT, Versions, merge};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("CASES").map_or(200, |count| count.parse().unwrap())
}

/// Returns the values, names and comments that the generator made.
fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| word.ends_with('_')).collect()
}

fn random_edits(generator: &mut Generator, file: &Node) -> Vec<Edit> {
    (0..generator.rng.usize(1..5)).map(|_| generator.edit(file)).collect()
}

fn describe(seed: u64, texts: &Versions<String>, merged: &str) -> String {
    let Versions { base, ours, theirs } = texts;
    format!("seed {seed}\n== base\n{base}\n== ours\n{ours}\n== theirs\n{theirs}\n== merged\n{merged}")
}

/// Whether `first` removes or overwrites something that `second` needs.
fn disturbs(file: &Node, first: &Edit, second: &Edit) -> bool {
    match (&first.action, &second.action) {
        (Action::Remove, Action::Insert(_, Some(before))) if *before == first.target => true,
        (Action::Remove, _) => file.find(first.target).unwrap().find(second.target).is_some(),
        (Action::Insert(..), _) => false,
        _ => {
            first.target == second.target
                && std::mem::discriminant(&first.action) == std::mem::discriminant(&second.action)
        }
    }
}

#[test]
fn a_merge_never_loses_either_sides_edit() {
    let mut conflicts = 0;
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let layout = generator.layout();
        let base = generator.file();
        let ours = base.edited(&random_edits(&mut generator, &base));
        let theirs = base.edited(&random_edits(&mut generator, &base));
        let texts = Versions { base, ours, theirs }.map(|file| file.text(layout));
        let merged = merge("rules/a.yaml", texts.map(String::as_str));
        let description = describe(seed, &texts, &merged.text);
        assert_ne!(merged.text, LEFT_TO_GIT, "{description}");
        assert_eq!(merged.has_conflict, merged.text.contains("<<<<<<<"), "{description}");

        let Versions { base, ours, theirs } = texts.map(|text| words(text));
        let kept = &ours & &theirs;
        let added = &(&ours | &theirs) - &base;
        let expected = &kept | &added;
        if merged.has_conflict {
            conflicts += 1;
            assert!(words(&merged.text).is_superset(&expected), "{description}");
        } else {
            assert_eq!(words(&merged.text), expected, "{description}");
        }
    }
    assert!(conflicts > 0, "no case had a conflict");
}

#[test]
fn independent_edits_merge_as_if_made_one_after_the_other() {
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let layout = generator.layout();
        let base = generator.file();
        let our_edits = random_edits(&mut generator, &base);
        let mut their_edits = random_edits(&mut generator, &base);
        their_edits.retain(|theirs| {
            our_edits.iter().all(|ours| !disturbs(&base, ours, theirs) && !disturbs(&base, theirs, ours))
        });
        let ours = base.edited(&our_edits);
        let expected = ours.edited(&their_edits).text(layout);
        let theirs = base.edited(&their_edits);
        let texts = Versions { base, ours, theirs }.map(|file| file.text(layout));
        let merged = merge("rules/a.yaml", texts.map(String::as_str));
        let description = describe(seed, &texts, &merged.text);
        assert!(!merged.has_conflict, "{description}");

        // Next to a removal, two insertions may come in either order.
        if our_edits.iter().chain(&their_edits).any(|edit| matches!(edit.action, Action::Remove)) {
            assert_eq!(words(&merged.text), words(&expected), "{description}");
            assert_eq!(merged.text.len(), expected.len(), "{description}");
        } else {
            assert!(merged.text == expected, "{description}\n== expected\n{expected}");
        }
    }
}
