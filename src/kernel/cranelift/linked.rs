//! The functions of a [`Program`] as machine code, and their calls back into Rust.
//!
//! Each function takes a [`Context`] and its arguments as words. To stop the program, a function
//! stores the reason in the context and returns. Each caller in turn then records its call site and
//! returns too.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::{Executable, FAILED, FINISHED, stop_of, translate};
use crate::kernel::program::{REFUSED, ROUTINE_ARGUMENTS, Unwinding};
use crate::kernel::{Answer, Function, Interrupt, Program, Region, Routine, Runtime, Stop};

#[repr(C)]
pub(super) struct Context {
    /// The runtime's regions, of which there are at least `region_count`. A routine may move them.
    pub regions: *mut Region,
    /// [`FINISHED`] unless the program is stopping.
    pub outcome: u64,
    pub stack_floor: usize,
    pub interrupt: *const AtomicBool,
    region_count: usize,
    runtime: *mut (),
    unwinding: Unwinding,
    /// A panic cannot unwind through compiled code, so it is kept here until that code returns.
    panic: Option<Box<dyn Any + Send>>,
}

/// The addresses of everything that a function may call.
pub(super) struct Addresses<'a> {
    /// Filled in once all the functions are compiled.
    pub functions: &'a [AtomicUsize],
    /// The entry of each routine, and its body.
    pub routines: Vec<(usize, usize)>,
}

pub struct LinkedCode {
    /// The code holds the address of this table.
    entries: Arc<[AtomicUsize]>,
    /// What the entries point into.
    _memory: Vec<Executable>,
}

/// `None` if Cranelift does not know this processor. The code must not outlive the functions or the
/// routines.
pub fn compile<R>(
    functions: &[Function],
    routines: &[Routine<R>],
) -> Result<Option<LinkedCode>, String> {
    let entries: Arc<[AtomicUsize]> = functions.iter().map(|_| AtomicUsize::new(0)).collect();
    let addresses_of = |routine: &Routine<R>| {
        (
            routine.entry,
            Arc::as_ptr(&routine.body).expose_provenance(),
        )
    };
    let addresses = Addresses {
        functions: &entries,
        routines: routines.iter().map(addresses_of).collect(),
    };
    let mut memory = Vec::new();
    for (function, entry) in functions.iter().zip(&*entries) {
        let built = Executable::build(|target, config| {
            translate::translate(function, Some(&addresses), target, config)
        });
        let Some(executable) = built? else {
            return Ok(None);
        };
        entry.store(executable.address().expose_provenance(), Ordering::Relaxed);
        memory.push(executable);
    }
    Ok(Some(LinkedCode {
        entries,
        _memory: memory,
    }))
}

impl LinkedCode {
    /// # Safety
    /// This must be the code of `program`, proved sound; `function` must take no arguments; and
    /// `runtime` must have as many regions as the program declares.
    pub unsafe fn run<R: Runtime>(
        &self,
        program: &Program<R>,
        function: usize,
        runtime: &mut R,
        stack_floor: usize,
        interrupt: &Interrupt,
        unwinding: &mut Unwinding,
    ) -> Result<i64, Stop> {
        let mut context = Context {
            regions: std::ptr::null_mut(),
            outcome: FINISHED,
            stack_floor,
            interrupt: interrupt.flag(),
            region_count: program.region_count,
            runtime: std::ptr::from_mut(runtime).cast(),
            unwinding: Unwinding::default(),
            panic: None,
        };
        let address =
            std::ptr::with_exposed_provenance::<u8>(self.entries[function].load(Ordering::Relaxed));
        // SAFETY: the context's runtime is an `R`, and `translate` gave a function of no arguments
        // this signature.
        let result = unsafe {
            context.find_regions::<R>();
            std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut Context) -> i64>(address)(
                &raw mut context,
            )
        };
        if let Some(panic) = context.panic {
            resume_unwind(panic);
        }
        *unwinding = context.unwinding;
        stop_of(context.outcome).map(|()| result)
    }
}

impl Context {
    /// # Safety
    /// The runtime must be an `R` that nothing else is using.
    #[inline]
    unsafe fn find_regions<R: Runtime>(&mut self) {
        // SAFETY: the caller guarantees that the runtime is an `R` that nothing else is using.
        let regions = unsafe { &mut *self.runtime.cast::<R>() }.regions();
        assert!(
            regions.len() >= self.region_count,
            "the runtime has lost a region"
        );
        self.regions = regions.as_mut_ptr();
    }
}

pub fn routine_entry<R: Runtime, F: Fn(&mut R, [i64; ROUTINE_ARGUMENTS]) -> Answer>() -> usize {
    (enter_routine::<R, F> as *const ()).expose_provenance()
}

/// # Safety
/// `context` must be that of a running `Program<R>`, and `body` that of the routine that this entry
/// was made for.
unsafe extern "C" fn enter_routine<
    R: Runtime,
    F: Fn(&mut R, [i64; ROUTINE_ARGUMENTS]) -> Answer,
>(
    context: &mut Context,
    body: &F,
    a: i64,
    b: i64,
    c: i64,
    d: i64,
) -> i64 {
    let answer = catch_unwind(AssertUnwindSafe(|| {
        // SAFETY: the runtime is an `R`, which compiled code leaves alone until this returns.
        unsafe {
            let answer = body(&mut *context.runtime.cast::<R>(), [a, b, c, d]);
            context.find_regions::<R>();
            answer
        }
    }));
    match answer {
        Ok(Ok(word)) => return word,
        Ok(Err(refusal)) => context.unwinding.refusal = Some(refusal),
        Err(panic) => context.panic = Some(panic),
    }
    context.outcome = FAILED + u64::from(REFUSED);
    0
}

pub(super) extern "C" fn note_site(context: &mut Context, site: u64) -> i64 {
    context.unwinding.sites.push(site as u32);
    0
}
