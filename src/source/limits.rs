//! The stated limits on input. Each is checked before the work that it bounds, and its error names
//! it.

use std::path::Path;

use super::suggest::with_suggestion_limit;
use super::{Diagnostic, Span};

pub const SOURCE_BYTES: u64 = 16 << 20;
pub const DATA_BYTES: u64 = 4 << 30;
pub const NESTING: usize = 256;
pub const IR_NODES: u64 = 10_000_000;

/// The greatest depth of a checked expression. Each level of nesting may hold several levels of
/// precedence.
pub const DEEPEST_TREE: usize = NESTING * 10;

/// A parser gives up after this many errors, which only a file in some other language would have.
pub const SYNTAX_ERRORS: usize = 200;

/// Less memory than this is assumed to be free, so that quick reruns need not ask the system.
const ALWAYS_FREE_BYTES: u64 = 32 << 20;

/// Enough for [`NESTING`] levels of the pass that uses most stack, in an unoptimised build.
pub const DEEP_STACK_BYTES: usize = 64 << 20;

pub fn check_source_size(bytes: u64, path: &Path) -> Result<(), Diagnostic> {
    check_size(bytes, SOURCE_BYTES, path, "a source file")
}

pub(super) fn check_size(
    bytes: u64,
    limit: u64,
    path: &Path,
    what: &str,
) -> Result<(), Diagnostic> {
    if bytes <= limit {
        return Ok(());
    }
    let path = path.display();
    let size = size_text(bytes);
    let limit = size_text(limit);
    Err(Diagnostic::unplaced(format!(
        "`{path}` is {size}, past the limit of {limit} for {what}"
    )))
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("this is past the limit on nesting, which is {NESTING} deep"),
    )
    .with_hint("give some of the inner parts names of their own")
}

pub fn too_large(span: Span) -> Diagnostic {
    let millions = IR_NODES / 1_000_000;
    Diagnostic::error(
        span,
        format!("this expands past the limit of {millions} million operations"),
    )
}

/// Refuses `what` if it needs more memory than is free now.
pub fn check_memory(bytes: u64, what: &str) -> Result<(), Diagnostic> {
    if bytes <= ALWAYS_FREE_BYTES {
        return Ok(());
    }
    match free_bytes() {
        Some(free) if bytes > free => {
            let needed = size_text(bytes);
            let free = size_text(free);
            Err(Diagnostic::unplaced(format!(
                "{what} needs {needed} of memory, but only {free} is free"
            )))
        }
        // A limit on the process shows only when memory is asked for. Reserving it touches no page.
        _ if usize::try_from(bytes).map_or(true, |bytes| {
            Vec::<u8>::new().try_reserve_exact(bytes).is_err()
        }) =>
        {
            let needed = size_text(bytes);
            Err(Diagnostic::unplaced(format!(
                "{what} needs {needed} of memory, more than this process may use"
            )))
        }
        _ => Ok(()),
    }
}

fn free_bytes() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let in_machine = Some(system.available_memory()).filter(|&free| free > 0)?;
    let in_group = system
        .cgroup_limits()
        .map(|group| group.total_memory.saturating_sub(group.rss));
    Some(in_group.map_or(in_machine, |free| free.min(in_machine)))
}

/// A number of bytes as a person would say it.
pub fn size_text(bytes: u64) -> String {
    let mut size = bytes as f64;
    let mut names = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"].into_iter();
    let mut name = names.next();
    while size >= 1024.0 {
        size /= 1024.0;
        name = names.next();
    }
    format!(
        "{} {}",
        (size * 10.0).round() / 10.0,
        name.unwrap_or_default()
    )
}

/// Runs a recursive pass on a stack that is large enough for the nesting limit.
///
/// The work that it spends on suggestions is bounded too.
pub fn with_deep_stack<T: Send>(pass: impl FnOnce() -> T + Send) -> T {
    let pass = std::sync::Mutex::new(Some(pass));
    let run = || {
        pass.lock()
            .ok()
            .and_then(|mut pass| pass.take())
            .map(with_suggestion_limit)
    };
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(DEEP_STACK_BYTES)
            .spawn_scoped(scope, run)
        {
            Ok(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // If no thread can be started, the caller's own stack is enough for any ordinary model.
            Err(_) => run(),
        }
    })
    .expect("the pass is taken exactly once")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_memory_than_any_machine_has_is_refused_with_its_size() {
        let error = check_memory(1 << 60, "the grid").unwrap_err();
        assert!(
            error.message.starts_with("the grid needs 1 EB of memory"),
            "{}",
            error.message
        );
        assert!(check_memory(1 << 20, "the grid").is_ok());
    }
}
