//! Code that the user wrote in another language, loaded with their consent.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use libloading::Library;
use tempfile::TempDir;

use crate::source::Diagnostic;

type Entry = unsafe extern "C" fn(*const *mut c_void);

/// A routine that takes a list of addresses. Nothing can hold it to its arrays' bounds, which is what the user is
/// asked to vouch for.
pub struct ForeignRoutine {
    /// The user's code may keep state, as old Fortran does by default, so runs take turns.
    entry: Mutex<Entry>,
    // In this order, since some systems cannot delete a library that is loaded.
    _library: Library,
    _folder: TempDir,
}

/// The memory of one argument.
pub enum ForeignArgument {
    Reals(Vec<f64>),
    Integers(Vec<i32>),
}

impl ForeignRoutine {
    /// Loads a library that lies in `folder`.
    pub fn load(folder: TempDir, library: &Path, entry: &str) -> Result<Self, Diagnostic> {
        // SAFETY: the user has consented to run this code, and we wrote its entry with this signature.
        let loaded = unsafe {
            Library::new(library).and_then(|library| Ok((*library.get::<Entry>(entry.as_bytes())?, library)))
        };
        let (entry, library) =
            loaded.map_err(|error| Diagnostic::unplaced(format!("the compiled routine cannot be loaded: {error}")))?;
        Ok(Self { entry: Mutex::new(entry), _library: library, _folder: folder })
    }

    pub fn call(&self, arguments: &mut [ForeignArgument]) {
        let address = |argument: &mut ForeignArgument| match argument {
            ForeignArgument::Reals(values) => values.as_mut_ptr().cast(),
            ForeignArgument::Integers(values) => values.as_mut_ptr().cast(),
        };
        let addresses: Vec<*mut c_void> = arguments.iter_mut().map(address).collect();
        let entry = self.entry.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the library is still loaded, and the arguments outlive the call. The rest is the user's word.
        unsafe { entry(addresses.as_ptr()) };
    }
}
