//! Machine code in memory that may be executed.

use std::sync::OnceLock;

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetFrontendConfig};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

/// One compiled function. Its address is valid until this is dropped.
pub struct Executable {
    address: *const u8,
    /// `None` only while dropping.
    module: Option<JITModule>,
}

// SAFETY: once finalised, the module is not touched until it is dropped, and the code keeps no
// state of its own.
unsafe impl Send for Executable {}
// SAFETY: as above.
unsafe impl Sync for Executable {}

impl Executable {
    /// Compiles what `write` puts in an empty function. `None` if Cranelift does not know this
    /// processor.
    pub fn build(
        write: impl FnOnce(&mut Function, TargetFrontendConfig),
    ) -> Result<Option<Self>, String> {
        let Some(isa) = native_isa() else {
            return Ok(None);
        };
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let mut context = module.make_context();
        write(&mut context.func, module.target_config());
        let id = module
            .declare_anonymous_function(&context.func.signature)
            .map_err(|error| error.to_string())?;
        module
            .define_function(id, &mut context)
            .map_err(|error| format!("{error:?}"))?;
        module
            .finalize_definitions()
            .map_err(|error| error.to_string())?;
        Ok(Some(Self {
            address: module.get_finalized_function(id),
            module: Some(module),
        }))
    }

    /// Code that is already encoded, and that runs at any address.
    #[cfg(target_arch = "x86_64")]
    pub fn of_bytes(code: &[u8]) -> Option<Self> {
        let mut module =
            JITModule::new(JITBuilder::with_isa(native_isa()?, default_libcall_names()));
        let id = module
            .declare_anonymous_function(&module.make_signature())
            .ok()?;
        module.define_function_bytes(id, 64, code, &[]).ok()?;
        module.finalize_definitions().ok()?;
        Some(Self {
            address: module.get_finalized_function(id),
            module: Some(module),
        })
    }

    pub fn address(&self) -> *const u8 {
        self.address
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: whoever runs the code holds this value, so nothing can be running it now.
            unsafe { module.free_memory() };
        }
    }
}

fn native_isa() -> Option<OwnedTargetIsa> {
    static ISA: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    let detect = || {
        let mut flags = settings::builder();
        for (name, value) in [
            // Our own optimiser has already run, so Cranelift's would only cost time.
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
        cranelift_native::builder()
            .ok()?
            .finish(settings::Flags::new(flags))
            .ok()
    };
    ISA.get_or_init(detect).clone()
}
