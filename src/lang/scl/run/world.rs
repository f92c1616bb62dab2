//! What lies outside a script: files, URLs, Python and models, and the consent that some of them
//! need.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Models;
use super::python::Python;
use crate::lang::Options;
use crate::lang::scl::ast::{Class, Place};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::files::{self, Format, Web};
use crate::lang::scl::unit_names::OwnUnits;
use crate::lang::scl::value::Value;
use crate::sim::{Interrupt, Plan, Recording};
use crate::source::{Diagnostic, Files, Report, Sources, Spanned, beside, is_within_folder};

pub struct World {
    /// The script's own folder, in which it may write.
    pub folder: PathBuf,
    pub has_folder: bool,
    pub options: Options,
    pub interrupt: Interrupt,
    pub own_units: OwnUnits,
    pub current_run: Option<Arc<Recording>>,
    /// The warnings from models and comparisons since this was last emptied.
    pub warnings: Vec<Report>,
    pub(super) models: Arc<dyn Models>,
    /// A cache by file and scenario, so that a `map` compiles its model once.
    pub(super) plans: HashMap<(PathBuf, Option<String>), Plan>,
    python: Option<Python>,
}

impl World {
    pub fn new(folder: &Path, options: Options, models: Arc<dyn Models>) -> Self {
        Self {
            folder: folder.to_owned(),
            has_folder: true,
            options,
            interrupt: Interrupt::default(),
            own_units: OwnUnits::new(),
            current_run: None,
            warnings: Vec::new(),
            models,
            plans: HashMap::new(),
            python: None,
        }
    }

    /// Makes the next run of each model read its files again.
    pub fn forget_models(&mut self) {
        self.plans.clear();
    }

    pub(super) fn check_interrupt(&self) -> Outcome<()> {
        if self.interrupt.is_raised() {
            Err(interrupted())
        } else {
            Ok(())
        }
    }

    fn check_consent(&self, doing: std::fmt::Arguments) -> Outcome<()> {
        if self.options.trusted {
            Ok(())
        } else {
            Err(Diagnostic::needs_consent(None, doing))
        }
    }

    fn ask_python<T>(
        &mut self,
        ask: impl FnOnce(&mut Python, &Interrupt) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut python = self
            .python
            .take()
            .map_or_else(|| Python::start(&self.folder), Ok)?;
        let answer = ask(&mut python, &self.interrupt);
        self.python = Some(python).filter(Python::is_ready);
        answer
    }

    /// Checks that Python can import this name.
    pub fn import(&mut self, module: &str, name: &str) -> Outcome<()> {
        self.check_consent(format_args!(
            "`{module}.{name}` is not built in, and running Python for it"
        ))
        .map_err(|error| Fault::Import.heading(error))?;
        self.ask_python(|python, interrupt| python.import(module, name, interrupt))
    }

    pub(super) fn python(
        &mut self,
        module: &str,
        name: &str,
        arguments: Option<&[Value]>,
    ) -> Outcome<Value> {
        self.check_consent(format_args!("running Python for `{module}.{name}`"))?;
        if arguments.is_some_and(|arguments| arguments.iter().any(Value::is_null)) {
            return Ok(Value::Null);
        }
        self.ask_python(|python, interrupt| python.call(module, name, arguments, interrupt))
    }

    pub(super) fn load(
        &self,
        sources: &Sources,
        class: Class,
        place: &Place<Spanned<String>>,
        sheet: Option<&str>,
    ) -> Outcome<Value> {
        let address = &place.address.value;
        if !place.is_url {
            let path = beside(sources, &place.address);
            return files::read(
                &self.options.files,
                &path,
                Format::of_file(&path)?,
                class,
                sheet,
                &self.own_units,
            );
        }
        self.check_consent(format_args!("fetching `{address}`"))?;
        let mut fetched = Files::default();
        fetched.hold(address, Web::STANDARD.get(address)?);
        files::read(
            &fetched,
            Path::new(address),
            Format::of_url(address),
            class,
            sheet,
            &self.own_units,
        )
    }

    /// Exports a value. It never replaces an existing file.
    pub fn export(
        &self,
        sources: &Sources,
        value: &Value,
        place: &Place<Spanned<String>>,
    ) -> Outcome<()> {
        let address = &place.address.value;
        if place.is_url {
            self.check_consent(format_args!("sending to `{address}`"))?;
            let format = Format::of_url(address);
            return Web::STANDARD.create(
                address,
                format.media_type(),
                &files::write(value, format)?,
            );
        }
        let path = beside(sources, &place.address);
        if !self.has_folder && path.is_relative() {
            return Err(Fault::System
                .error(format!("there is no folder yet for `{address}`"))
                .with_hint("save the project first"));
        }
        if !self.has_folder || !is_within_folder(&self.folder, &path) {
            self.check_consent(format_args!(
                "writing `{}`, outside the script's folder,",
                path.display()
            ))?;
        }
        files::create(&path, &files::write(value, Format::of_file(&path)?)?)
    }
}

pub(super) fn interrupted() -> Diagnostic {
    Diagnostic::unplaced("the work was interrupted")
}
