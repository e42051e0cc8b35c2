//! Shares work among a few short-lived threads.
//!
//! There is no thread pool, since every lookup would pay for starting it, and it would outlive the loading.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::model::progress::ProgressTask;

/// Each thread reserves address space for its allocator, which `ulimit -v` counts.
const MAX_THREADS: usize = 8;
/// With fewer items each, starting a thread costs more than it saves.
const ITEMS_PER_THREAD: usize = 3;
/// A worker's stack is as large as a main thread's, so that a deeply nested file parses alike on either.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    /// Whether this thread is already one of the workers of a call to `map`.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Works like [`map`], and shows the progress under `label` if the work takes long enough.
pub fn map_with_progress<T: Sync, R: Send>(
    label: &'static str,
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    if items.is_empty() {
        return Vec::new();
    }
    let task = ProgressTask::begin(label, items.len());
    map(items, |item| {
        let result = work(item);
        task.advance(1);
        result
    })
}

/// Applies `work` to each item in parallel, and returns the results in the order of the items.
///
/// A nested call, from inside `work`, starts no more threads.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let useful_threads = (items.len() / ITEMS_PER_THREAD).min(MAX_THREADS);
    if useful_threads < 2 || IS_WORKER.get() {
        return items.iter().map(work).collect();
    }
    let threads = useful_threads.min(thread::available_parallelism().map_or(1, usize::from));
    let next_index = AtomicUsize::new(0);
    let mut results = thread::scope(|scope| {
        let mut workers = Vec::new();
        for _ in 1..threads {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            // A thread that cannot start leaves its share to the others.
            if let Ok(worker) = builder.spawn_scoped(scope, || run_worker(items, &next_index, &work)) {
                workers.push(worker);
            }
        }
        let mut results = run_worker(items, &next_index, &work);
        for worker in workers {
            match worker.join() {
                Ok(of_worker) => results.extend(of_worker),
                Err(panic) => std::panic::resume_unwind(panic),
            }
        }
        results
    });
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Does two pieces of work at the same time, and returns both results.
pub fn both<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &first);
        let of_second = second();
        let of_first = match worker {
            Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => first(),
        };
        (of_first, of_second)
    })
}

/// Takes the next item that no thread has taken, until none is left. Returns each result with its item's index.
fn run_worker<T, R>(items: &[T], next_index: &AtomicUsize, work: &impl Fn(&T) -> R) -> Vec<(usize, R)> {
    IS_WORKER.set(true);
    let mut results = Vec::new();
    loop {
        let index = next_index.fetch_add(1, Ordering::Relaxed);
        let Some(item) = items.get(index) else { break };
        results.push((index, work(item)));
    }
    IS_WORKER.set(false);
    results
}
