//! These are the functions by which a [metered](crate::model::condition::expr::metered) expression counts its steps.
//!
//! A step is about one operation on small values. The weights also bound the memory that an expression can fill.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use cel::common::functions::Function;
use cel::common::types::{CelBool, CelBytes, CelList, CelMap, CelOptional, CelString, CelUInt, DYN_TYPE};
use cel::common::value::{CowVal, Val};
use cel::{Env, ExecutionError};

use crate::model::condition::expr::metered;
use crate::model::condition::regex::LazyRegex;
use crate::model::limits::{self, Limit, NODE_MEMORY};

const STEPS_PER_COPIED_NODE: usize = 8;
const READ_NODES_PER_STEP: usize = 4;
/// What it takes to compile the smallest pattern.
const STEPS_PER_PATTERN: usize = 5000;
/// A step compiles this many bytes of a pattern's size, or matches this many bytes of a text.
const PATTERN_BYTES_PER_STEP: usize = 4;

type Arguments<'b, 'v> = Vec<CowVal<'b, 'v>>;
type CallResult<'b, 'v> = Result<CowVal<'b, 'v>, ExecutionError>;

thread_local! {
    /// The interpreter gives a function nothing but its arguments, so the count of the running expression is here.
    static METER: RefCell<StepMeter> = RefCell::default();
}

/// The count of one run of an expression.
#[derive(Default)]
struct StepMeter {
    steps: usize,
    /// The limit that the run has gone over. CEL drops some errors, as in `… || true`, so the result cannot tell.
    exceeded: Option<Limit>,
    /// The patterns that the run has been charged for, with the reason if one is not valid.
    patterns: foldhash::HashMap<String, Result<LazyRegex, String>>,
}

/// Runs an expression, and adds its steps to `steps`. It fails if they are then over the limit.
pub fn count<T>(steps: &mut usize, run: impl FnOnce() -> T) -> Result<T, Limit> {
    METER.with_borrow_mut(|meter| meter.steps = *steps);
    let outcome = run();
    let meter = METER.take();
    *steps = meter.steps;
    meter.exceeded.map_or(Ok(outcome), Err)
}

/// Adds the functions to the interpreter.
pub fn declare_functions(env: &mut Env) {
    let functions: [(&str, usize, Function); 7] = [
        (metered::COPY, 1, count_copy),
        (metered::READ, 1, count_read),
        (metered::SEARCH, 1, count_search),
        (metered::LENGTH, 1, count_length),
        (metered::LOOP, 2, count_loop),
        (metered::TURN, 2, count_turn),
        (metered::MATCHES, 2, matches_as_function),
    ];
    // Only a name that is declared twice is an error, and CEL has none of these.
    for (name, argument_count, function) in functions {
        _ = env.add_overload(name, name, (0..argument_count).map(|_| DYN_TYPE).collect(), function);
    }
    _ = env.add_member_overload(
        metered::MATCHES,
        "@text_matches",
        DYN_TYPE,
        vec![DYN_TYPE],
        matches_as_method,
    );
}

impl StepMeter {
    fn spend(&mut self, steps: usize) -> Result<(), ExecutionError> {
        self.steps = self.steps.saturating_add(steps);
        self.exceeded = self.exceeded.or(limits::EXPRESSION_STEPS.check(self.steps).err());
        if self.exceeded.is_some() { Err(stopped()) } else { Ok(()) }
    }

    fn is_match(&mut self, text: &str, pattern: &str) -> Result<bool, ExecutionError> {
        self.spend((text.len() + pattern.len()) / PATTERN_BYTES_PER_STEP)?;
        if let Entry::Vacant(entry) = self.patterns.entry(pattern.into()) {
            let size = entry.insert(LazyRegex::new(pattern)).as_ref().map_or(0, LazyRegex::compiled_size);
            self.exceeded = limits::PATTERN_SIZE.check(size).err();
            self.spend(STEPS_PER_PATTERN + size / PATTERN_BYTES_PER_STEP)?;
        }
        let regex = self.patterns[pattern].as_ref().map_err(|reason| {
            ExecutionError::function_error("matches", format!("'{pattern}' not a valid regex: {reason}"))
        })?;
        regex.is_match(text).map_err(|_| {
            self.exceeded = Some(limits::PATTERN_SIZE);
            stopped()
        })
    }
}

/// Makes the error that unwinds the interpreter. Nobody sees it, since [`count`] gives the limit instead.
fn stopped() -> ExecutionError {
    ExecutionError::InternalError(String::new())
}

/// Spends the steps that `weigh` gives for the first argument, and returns that argument.
fn pass_on<'b, 'v>(
    arguments: Arguments<'b, 'v>,
    weigh: impl FnOnce(&(dyn Val + 'v)) -> usize,
) -> CallResult<'b, 'v> {
    let value = arguments.into_iter().next().ok_or_else(stopped)?;
    METER.with_borrow_mut(|meter| {
        // Weighing takes time too, so it stops with the count.
        meter.spend(0)?;
        meter.spend(weigh(value.as_ref()))
    })?;
    Ok(value)
}

fn count_copy<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    // One small value is among the operations that are counted for each turn.
    pass_on(arguments, |value| (nodes_of(value) - 1) * STEPS_PER_COPIED_NODE)
}

fn count_read<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    pass_on(arguments, steps_to_read)
}

fn count_search<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    pass_on(
        arguments,
        |value| if value.downcast_ref::<CelMap>().is_some() { 0 } else { steps_to_read(value) },
    )
}

fn count_length<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    pass_on(
        arguments,
        |value| if value.downcast_ref::<CelString>().is_some() { steps_to_read(value) } else { 0 },
    )
}

fn count_loop<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    let steps = steps_of_turn(&arguments);
    pass_on(arguments, |items| {
        if let Some(list) = items.downcast_ref::<CelList>() {
            return list.inner().len().saturating_mul(steps).saturating_add(nodes_of(items));
        }
        // A loop over a mapping sees only its keys.
        let keys = items.downcast_ref::<CelMap>().into_iter().flat_map(|map| map.inner().keys());
        keys.map(|key| steps + nodes_of(key.inner())).fold(0, usize::saturating_add)
    })
}

fn count_turn<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    let steps = steps_of_turn(&arguments);
    pass_on(arguments, |item| steps + nodes_of(item))?;
    Ok(CowVal::Borrowed(&CelBool::TRUE))
}

fn steps_of_turn(arguments: &Arguments<'_, '_>) -> usize {
    let steps = arguments.last().and_then(|steps| steps.downcast_ref::<CelUInt>());
    steps.and_then(|steps| usize::try_from(*steps.inner()).ok()).unwrap_or(1)
}

fn steps_to_read(value: &(dyn Val + '_)) -> usize {
    nodes_of(value) / READ_NODES_PER_STEP
}

/// Measures a value in nodes. A long text counts as the nodes that would take the same memory.
fn nodes_of(value: &(dyn Val + '_)) -> usize {
    let inner = if let Some(text) = value.downcast_ref::<CelString>() {
        text.inner().len() / NODE_MEMORY
    } else if let Some(list) = value.downcast_ref::<CelList>() {
        list.inner().iter().map(|item| nodes_of(item.as_ref())).sum()
    } else if let Some(map) = value.downcast_ref::<CelMap>() {
        // A hash table has room for a few more entries than it holds.
        2 + map
            .inner()
            .iter()
            .map(|(key, field)| nodes_of(key.inner()) + nodes_of(field.as_ref()))
            .sum::<usize>()
    } else if let Some(bytes) = value.downcast_ref::<CelBytes>() {
        bytes.inner().len() / NODE_MEMORY
    } else {
        value.downcast_ref::<CelOptional>().and_then(CelOptional::inner).map_or(0, nodes_of)
    };
    1 + inner
}

fn matches_as_function<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    matches(arguments, ExecutionError::no_such_overload)
}

fn matches_as_method<'b, 'v>(arguments: Arguments<'b, 'v>) -> CallResult<'b, 'v> {
    matches(arguments, ExecutionError::no_such_member_overload)
}

/// Does what CEL's `matches` does. `wrong_types` makes the error from the function's name and the arguments' types.
fn matches<'b, 'v>(
    arguments: Arguments<'b, 'v>,
    wrong_types: fn(&str, Vec<String>) -> ExecutionError,
) -> CallResult<'b, 'v> {
    if let [text, pattern] = &arguments[..]
        && let Some(text) = text.downcast_ref::<CelString>()
        && let Some(pattern) = pattern.downcast_ref::<CelString>()
    {
        let is_match = METER.with_borrow_mut(|meter| meter.is_match(text.inner(), pattern.inner()))?;
        return Ok(CowVal::owned(CelBool::from(is_match)));
    }
    let types = arguments.into_iter().map(|argument| argument.get_type().name().to_owned());
    Err(wrong_types("matches", types.collect()))
}
