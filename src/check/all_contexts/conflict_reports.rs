//! This file words the findings about two rules that are in conflict. `context` describes one in which they are.

use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::words::counted;

pub fn tie(winner: &Rule, loser: &Rule, name: &str, context: &str) -> Diagnostic {
    let question = if loser.extras.flag.is_some() {
        format!("which definition of {name} counts")
    } else {
        name.to_owned()
    };
    let message =
        format!("for {context}, only file order decides {question}: this rule loses to {}", winner.place);
    loser
        .problem(None, Code::Tie, message)
        .also(winner.place.clone(), "wins, by coming first")
        .help("give one of them a `priority`")
}

pub fn outranked(winner: &Rule, loser: &Rule, name: &str, context: &str) -> Diagnostic {
    let message = format!(
        "for {context}, this rule of {name} loses to {}, though its priority is {} against {}",
        winner.place, loser.rank.priority, winner.rank.priority
    );
    let label = format!(
        "wins, with {} against {}",
        counted(winner.rank.specificity, "condition"),
        loser.rank.specificity
    );
    let help = "specificity comes before priority; if this rule should win, set `precedence = \"priority\"` for the key";
    loser.problem(None, Code::Outranked, message).also(winner.place.clone(), label).help(help)
}
