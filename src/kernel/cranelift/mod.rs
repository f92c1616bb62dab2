//! The back end for any processor that Cranelift knows.

#![allow(unsafe_code)]

mod translate;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::{Frame, Function, Host, MOST_BUFFERS, Stop};

/// What compiled code returns. Anything else is the code of a failure, plus `FAILED`.
const FINISHED: u64 = 0;
const INTERRUPTED: u64 = 1;
const FAILED: u64 = 2;

/// Takes the addresses of the buffers, those to read first.
type Entry = unsafe extern "C" fn(*const *const f64, *mut HostCalls<'_>, *const AtomicBool) -> u64;

pub(super) struct MachineCode {
    entry: Entry,
    /// Owns the memory that `entry` points into. `None` only while dropping.
    module: Option<JITModule>,
    /// The code holds their addresses.
    _tables: Vec<Arc<[i64]>>,
}

// SAFETY: once finalised, the module is not touched until it is dropped, and the code keeps no state of its own.
unsafe impl Send for MachineCode {}
// SAFETY: as above.
unsafe impl Sync for MachineCode {}

/// `None` if Cranelift does not know this processor.
pub(super) fn compile(function: &Function) -> Result<Option<MachineCode>, String> {
    let Some(isa) = native_isa() else { return Ok(None) };
    let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
    let mut context = module.make_context();
    translate::translate(function, &mut context.func, module.target_config());
    let id = module.declare_anonymous_function(&context.func.signature).map_err(|error| error.to_string())?;
    module.define_function(id, &mut context).map_err(|error| format!("{error:?}"))?;
    module.finalize_definitions().map_err(|error| error.to_string())?;
    // SAFETY: `translate` gave the function this signature, in the platform's C calling convention.
    let entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) };
    Ok(Some(MachineCode { entry, module: Some(module), _tables: function.tables.clone() }))
}

fn native_isa() -> Option<OwnedTargetIsa> {
    static ISA: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    let detect = || {
        let mut flags = settings::builder();
        for (name, value) in [
            // Our own optimiser has done the rewriting; Cranelift's would cost time and gain none.
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(test) { "true" } else { "false" }),
            // A large model spills more than a page, which must not jump the stack's guard page.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("use_colocated_libcalls", "false"),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).ok()?;
        }
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    ISA.get_or_init(detect).clone()
}

impl MachineCode {
    /// # Safety
    /// The function's accesses must have been proved to be within buffers of the lengths that `frame` holds.
    pub(super) unsafe fn run(&self, frame: Frame<'_, '_>) -> Result<(), Stop> {
        let mut addresses = [std::ptr::null(); MOST_BUFFERS];
        let reads = frame.reads.iter().map(|buffer| buffer.as_ptr());
        let writes = frame.writes.iter_mut().map(|buffer| buffer.as_mut_ptr().cast_const());
        addresses.iter_mut().zip(reads.chain(writes)).for_each(|(slot, address)| *slot = address);
        let mut calls = HostCalls { host: frame.host, panic: None };
        // SAFETY: the caller vouches for the bounds, and the frame's borrows keep the buffers alive and apart.
        let outcome = unsafe { (self.entry)(addresses.as_ptr(), &raw mut calls, frame.interrupt.flag()) };
        if let Some(panic) = calls.panic {
            resume_unwind(panic);
        }
        match outcome {
            FINISHED => Ok(()),
            INTERRUPTED => Err(Stop::Interrupted),
            code => Err(Stop::Failed((code - FAILED) as u32)),
        }
    }
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: `entry` is the only pointer into the module, and nothing can be running it now.
            unsafe { module.free_memory() };
        }
    }
}

struct HostCalls<'a> {
    host: &'a mut dyn Host,
    /// A panic cannot unwind through compiled code, so it waits here until that returns.
    panic: Option<Box<dyn Any + Send>>,
}

/// # Safety
/// `calls` must be the pointer that the entry was given, and `arguments` must point to `count` reals.
unsafe extern "C" fn call_host(calls: *mut HostCalls<'_>, function: u64, arguments: *const f64, count: usize) -> f64 {
    // SAFETY: as the caller promises.
    let (calls, arguments) = unsafe { (&mut *calls, std::slice::from_raw_parts(arguments, count)) };
    catch_unwind(AssertUnwindSafe(|| calls.host.call(function as u32, arguments))).unwrap_or_else(|panic| {
        calls.panic.get_or_insert(panic);
        f64::NAN
    })
}
