//! Code that the user wrote in another language, loaded with their consent.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use libloading::Library;
use tempfile::TempDir;

use crate::source::Diagnostic;

type Entry = unsafe extern "C" fn(*const *mut c_void);

/// A routine that takes a list of addresses. Nothing can keep it within the bounds of its arrays,
/// which is why it needs the user's consent.
pub struct ForeignRoutine {
    /// The user's code may keep state, as old Fortran does by default, so runs take turns.
    entry: Mutex<Entry>,
    // The library is declared, and so dropped, before its folder, since some systems cannot delete
    // a loaded library.
    _library: Library,
    _folder: TempDir,
}

/// The memory of one argument.
pub enum ForeignArgument {
    Reals(Vec<f64>),
    Integers(Vec<i32>),
    Bytes(Vec<u8>),
}

/// Looks up every symbol at once. One that is found to be missing only when it is called ends the
/// process.
///
/// # Safety
/// Loading a library runs its initialisers.
unsafe fn open(path: &Path) -> Result<Library, libloading::Error> {
    #[cfg(unix)]
    {
        use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};
        // SAFETY: the caller accepts that the library's initialisers run.
        unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Library::from)
    }
    #[cfg(not(unix))]
    {
        // SAFETY: the caller accepts that the library's initialisers run.
        unsafe { Library::new(path) }
    }
}

fn load_failure(reason: &str) -> Diagnostic {
    match reason.split_once("undefined symbol: ") {
        // Fortran adds an underscore to each name.
        Some((_, symbol)) => Diagnostic::unplaced(format!(
            "the routine uses `{}`, which is not defined",
            symbol.trim_end_matches('_')
        ))
        .with_hint(format!(
            "define it in a C or Fortran file in the same folder; the missing symbol is `{symbol}`"
        )),
        None => Diagnostic::unplaced(format!("the compiled routine cannot be loaded: {reason}")),
    }
}

impl ForeignRoutine {
    /// Loads a library that lies in `folder`.
    pub fn load(folder: TempDir, library: &Path, entry: &str) -> Result<Self, Diagnostic> {
        // SAFETY: the user has consented to run this code, and we wrote its entry with this
        // signature.
        let loaded = unsafe {
            open(library)
                .and_then(|library| Ok((*library.get::<Entry>(entry.as_bytes())?, library)))
        };
        let (entry, library) = loaded.map_err(|error| load_failure(&error.to_string()))?;
        Ok(Self {
            entry: Mutex::new(entry),
            _library: library,
            _folder: folder,
        })
    }

    pub fn call(&self, arguments: &mut [ForeignArgument]) {
        let address = |argument: &mut ForeignArgument| match argument {
            ForeignArgument::Reals(values) => values.as_mut_ptr().cast(),
            ForeignArgument::Integers(values) => values.as_mut_ptr().cast(),
            ForeignArgument::Bytes(values) => values.as_mut_ptr().cast(),
        };
        let addresses: Vec<*mut c_void> = arguments.iter_mut().map(address).collect();
        let entry = self.entry.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the library is still loaded, and the arguments outlive the call. The user has
        // consented to whatever the code itself does.
        unsafe { entry(addresses.as_ptr()) };
    }
}
