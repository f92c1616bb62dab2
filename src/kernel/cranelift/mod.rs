//! The back end for any processor that Cranelift knows.

#![allow(unsafe_code)]

pub(super) mod emitter;
mod executable;
pub(super) mod linked;
mod translate;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(super) use executable::Executable;

use super::{Frame, Function, Host, MOST_BUFFERS, Stop};

/// What compiled code returns. Anything else is the code of a failure, plus `FAILED`.
const FINISHED: u64 = 0;
const INTERRUPTED: u64 = 1;
const FAILED: u64 = 2;

/// Takes the addresses of the buffers, those to read first.
type Entry = unsafe extern "C" fn(*const *const f64, *mut HostCalls<'_>, *const AtomicBool) -> u64;

pub(super) struct MachineCode {
    entry: Entry,
    /// What `entry` points into.
    _memory: Executable,
    /// The code holds their addresses.
    _tables: Vec<Arc<[i64]>>,
}

/// `None` if Cranelift does not know this processor.
pub(super) fn compile(function: &Function) -> Result<Option<MachineCode>, String> {
    let Some(memory) =
        Executable::build(|target, config| translate::translate(function, None, target, config))?
    else {
        return Ok(None);
    };
    // SAFETY: `translate` gave the function this signature, in the platform's C calling convention.
    let entry = unsafe { std::mem::transmute::<*const u8, Entry>(memory.address()) };
    Ok(Some(MachineCode {
        entry,
        _memory: memory,
        _tables: function.tables.clone(),
    }))
}

impl MachineCode {
    /// # Safety
    /// The function's accesses must have been proved to be within buffers of the lengths that
    /// `frame` holds.
    pub(super) unsafe fn run(&self, frame: Frame<'_, '_>) -> Result<(), Stop> {
        let mut addresses = [std::ptr::null(); MOST_BUFFERS];
        let reads = frame.reads.iter().map(|buffer| buffer.as_ptr());
        let writes = frame
            .writes
            .iter_mut()
            .map(|buffer| buffer.as_mut_ptr().cast_const());
        for (slot, address) in addresses.iter_mut().zip(reads.chain(writes)) {
            *slot = address;
        }
        let mut calls = HostCalls {
            host: frame.host,
            panic: None,
        };
        // SAFETY: the caller guarantees the bounds, and the frame's borrows keep the buffers alive
        // and separate.
        let outcome =
            unsafe { (self.entry)(addresses.as_ptr(), &raw mut calls, frame.interrupt.flag()) };
        if let Some(panic) = calls.panic {
            resume_unwind(panic);
        }
        stop_of(outcome)
    }
}

fn stop_of(outcome: u64) -> Result<(), Stop> {
    match outcome {
        FINISHED => Ok(()),
        INTERRUPTED => Err(Stop::Interrupted),
        code => Err(Stop::Failed((code - FAILED) as u32)),
    }
}

struct HostCalls<'a> {
    host: &'a mut dyn Host,
    /// A panic cannot unwind through compiled code, so it is kept here until that code returns.
    panic: Option<Box<dyn Any + Send>>,
}

/// # Safety
/// `calls` must be the pointer that the entry was given, and `arguments` must point to `count`
/// reals.
unsafe extern "C" fn call_host(
    calls: *mut HostCalls<'_>,
    function: u64,
    arguments: *const f64,
    count: usize,
) -> f64 {
    // SAFETY: the caller guarantees that both pointers are valid, and that there are `count`
    // arguments.
    let (calls, arguments) = unsafe { (&mut *calls, std::slice::from_raw_parts(arguments, count)) };
    catch_unwind(AssertUnwindSafe(|| {
        calls.host.call(function as u32, arguments)
    }))
    .unwrap_or_else(|panic| {
        calls.panic.get_or_insert(panic);
        f64::NAN
    })
}
