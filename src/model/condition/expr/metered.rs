//! Rewrites an expression so that it counts its own steps, which the interpreter cannot do.
//!
//! Only loops and large values make an expression slow. So each loop, and each operand that may be large, is passed
//! through a function that counts and then returns it unchanged. `engine/cel/steps.rs` has those functions. Their names
//! start with `@`, so no expression can call them itself.

use cel::IdedExpr;
use cel::common::ast::{CallExpr, ComprehensionExpr, EntryExpr, Expr as Syntax, LiteralValue, operators};

/// `@copy(value)` counts a copy that may be kept.
pub const COPY: &str = "@copy";
/// `@read(value)` counts a look at each part of the value.
pub const READ: &str = "@read";
/// `@search(value)` is like `@read`, but a mapping costs nothing, since a key is found without a search.
pub const SEARCH: &str = "@search";
/// `@length(value)` is like `@read`, but only text costs anything, since lists and mappings know their length.
pub const LENGTH: &str = "@length";
/// `@loop(items, steps)` counts a turn for each of the items.
pub const LOOP: &str = "@loop";
/// `@turn(item, steps)` counts one turn of a loop that may end early, and returns `true`.
pub const TURN: &str = "@turn";
/// `@matches` takes the place of `matches`, whose patterns would have no limits.
pub const MATCHES: &str = "@matches";

/// A text that is written in a loop may be copied in each turn, and counts a step for this many bytes.
const LITERAL_BYTES_PER_STEP: usize = 4;

/// Returns the expression with the calls that count its steps.
pub fn metered(syntax: &IdedExpr) -> IdedExpr {
    let mut rewritten = syntax.clone();
    add_counting(&mut rewritten);
    rewritten
}

/// Returns the steps that the loops over written lists take if none of them ends early. Other loops count one turn.
pub fn steps_of_written_loops(node: &IdedExpr) -> usize {
    let Syntax::Comprehension(comprehension) = &node.expr else {
        return children(node).into_iter().map(steps_of_written_loops).fold(1, usize::saturating_add);
    };
    let turns = match &comprehension.iter_range.expr {
        Syntax::List(list) => list.elements.len(),
        _ => 1,
    };
    let all_turns = turns.saturating_mul(steps_of_written_loops(&comprehension.loop_step));
    all_turns.saturating_add(steps_of_written_loops(&comprehension.iter_range))
}

fn add_counting(node: &mut IdedExpr) {
    match &mut node.expr {
        Syntax::Call(call) => count_call(call),
        Syntax::Comprehension(comprehension) => count_loop(comprehension),
        Syntax::Select(select) => add_counting(&mut select.operand),
        Syntax::List(list) => list.elements.iter_mut().for_each(count_element),
        Syntax::Map(map) => {
            for entry in &mut map.entries {
                if let EntryExpr::MapEntry(entry) = &mut entry.expr {
                    count_element(&mut entry.key);
                    count_element(&mut entry.value);
                }
            }
        }
        // No struct type is declared, so a struct fails before its fields are evaluated.
        Syntax::Struct(_) | Syntax::Ident(_) | Syntax::Literal(_) | Syntax::Unspecified => {}
    }
}

/// Counts the copy that a list or a mapping makes of an element.
fn count_element(element: &mut IdedExpr) {
    add_counting(element);
    if !matches!(element.expr, Syntax::Literal(_)) {
        wrap(element, COPY, None);
    }
}

fn count_call(call: &mut CallExpr) {
    let has_literal = call.args.iter().any(|operand| matches!(operand.expr, Syntax::Literal(_)));
    let operands = call.target.as_deref_mut().into_iter().chain(&mut call.args);
    for (position, operand) in operands.enumerate() {
        add_counting(operand);
        // To read a sum takes less than to copy its operands, which is counted.
        let is_counted = is_sum(operand) && call.func_name != operators::ADD;
        if !is_counted
            && may_be_large(operand)
            && let Some(counter) = counter_for(&call.func_name, position, has_literal)
        {
            wrap(operand, counter, None);
        }
    }
    let operand_count = call.args.len() + usize::from(call.target.is_some());
    if call.func_name == "matches" && operand_count == 2 {
        call.func_name = MATCHES.into();
    }
}

/// Names the function that counts what an operation does with its operand at this position, if that can take long.
fn counter_for(operation: &str, position: usize, has_literal: bool) -> Option<&'static str> {
    match operation {
        operators::LOGICAL_AND
        | operators::LOGICAL_OR
        | operators::LOGICAL_NOT
        | operators::CONDITIONAL
        | operators::NOT_STRICTLY_FALSE => None,
        operators::EQUALS | operators::NOT_EQUALS if has_literal => None,
        operators::INDEX if position == 0 => None,
        operators::IN if position == 1 => Some(SEARCH),
        operators::ADD => Some(COPY),
        "size" => Some(LENGTH),
        _ => Some(READ),
    }
}

fn is_sum(operand: &IdedExpr) -> bool {
    matches!(&operand.expr, Syntax::Call(call) if call.func_name == operators::ADD)
}

/// Whether an operand may be larger than what has been counted for it.
fn may_be_large(operand: &IdedExpr) -> bool {
    match &operand.expr {
        Syntax::Literal(_) | Syntax::List(_) | Syntax::Map(_) => false,
        // The interpreter appends to a loop's `@result` in place only if it finds it bare. `optional` is a namespace.
        Syntax::Ident(name) => !name.starts_with('@') && name != "optional",
        Syntax::Call(call) => !matches!(
            call.func_name.as_str(),
            operators::SUBSTRACT
                | operators::MULTIPLY
                | operators::DIVIDE
                | operators::MODULO
                | "size"
                | "int"
        ),
        _ => true,
    }
}

fn count_loop(comprehension: &mut ComprehensionExpr) {
    add_counting(&mut comprehension.iter_range);
    count_element(&mut comprehension.accu_init);
    add_counting(&mut comprehension.loop_step);
    add_counting(&mut comprehension.result);
    let steps = written_steps(&comprehension.loop_step);
    // `all` and `exists` may end early. They also go on after an error, so a turn must fail before its body runs.
    if let Syntax::Call(call) = &mut comprehension.loop_step.expr
        && matches!(call.func_name.as_str(), operators::LOGICAL_AND | operators::LOGICAL_OR)
        && let [_, body] = &mut call.args[..]
    {
        let mut turn = node_of(Syntax::Ident(comprehension.iter_var.clone()));
        wrap(&mut turn, TURN, Some(steps));
        let never = node_of(Syntax::Literal(LiteralValue::Null));
        *body = call_of(operators::CONDITIONAL, vec![turn, std::mem::take(body), never]);
    } else {
        wrap(&mut comprehension.iter_range, LOOP, Some(steps));
    }
}

/// Counts the operations that are written in an expression, each once.
fn written_steps(node: &IdedExpr) -> usize {
    match &node.expr {
        Syntax::Literal(LiteralValue::String(text)) => 1 + text.inner().len() / LITERAL_BYTES_PER_STEP,
        Syntax::Literal(LiteralValue::Bytes(bytes)) => 1 + bytes.inner().len() / LITERAL_BYTES_PER_STEP,
        _ => 1 + children(node).into_iter().map(written_steps).sum::<usize>(),
    }
}

fn children(node: &IdedExpr) -> Vec<&IdedExpr> {
    match &node.expr {
        Syntax::Call(call) => call.target.as_deref().into_iter().chain(&call.args).collect(),
        Syntax::Comprehension(comprehension) => vec![&comprehension.iter_range, &comprehension.loop_step],
        Syntax::Select(select) => vec![&select.operand],
        Syntax::List(list) => list.elements.iter().collect(),
        Syntax::Map(map) => {
            let mut parts = Vec::new();
            for entry in &map.entries {
                if let EntryExpr::MapEntry(entry) = &entry.expr {
                    parts.extend([&entry.key, &entry.value]);
                }
            }
            parts
        }
        Syntax::Struct(_) | Syntax::Ident(_) | Syntax::Literal(_) | Syntax::Unspecified => Vec::new(),
    }
}

/// Replaces a node by a call of `function` with that node, and with the steps of one turn if they are given.
fn wrap(node: &mut IdedExpr, function: &str, steps: Option<usize>) {
    let mut arguments = vec![std::mem::take(node)];
    if let Some(steps) = steps {
        arguments.push(node_of(Syntax::Literal(LiteralValue::UInt((steps as u64).into()))));
    }
    *node = call_of(function, arguments);
}

fn call_of(function: &str, args: Vec<IdedExpr>) -> IdedExpr {
    node_of(Syntax::Call(CallExpr { func_name: function.into(), target: None, args }))
}

fn node_of(expr: Syntax) -> IdedExpr {
    IdedExpr { id: 0, expr }
}
