//! Checking the types in each body, and writing it as a kernel function.

mod calls;
mod expressions;
mod functions;
mod library;
mod lints;
mod machines;
mod names;
mod operators;
mod records;
mod selections;
mod statements;
mod summaries;

use std::collections::HashMap;

pub use library::function_names;
pub use names::BUILT_IN_NAMES;

use super::ast::{self, Name};
use super::check::declared_twice;
use super::program::{Program, SpaceUsage, Type, entry, region};
use super::service::Service;
use crate::kernel::{self, Binary, Builder, Callee, Comparison, Label, Local, Value};
use crate::source::{Diagnostic, Span, limits};

type Checked<T> = Result<T, Diagnostic>;

/// A program's code, and what running it needs to know.
#[derive(Default)]
pub struct Lowered {
    pub functions: Vec<kernel::Function>,
    /// The routines, in the order of their numbers.
    pub services: Vec<Service>,
    /// What each failure code and each call site refers to.
    pub sites: Vec<Site>,
    /// The strings in the source. The first is empty.
    pub texts: Vec<String>,
    /// The type of each word of [`region::VARIABLES`].
    pub slots: Vec<Type>,
    pub tick_count: i64,
    /// How each kind's code uses the space.
    pub space_usage: Vec<SpaceUsage>,
    /// Each use of a declared name: the declaration, and the use.
    pub mentions: Vec<(Span, Span)>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    size: usize,
}

pub struct Site {
    pub span: Span,
    /// What went wrong, or what was called. Empty for the call of a routine.
    pub text: String,
    /// Whether the failure is an undefined value, such as 0/0, which leaves a gap in an output.
    pub is_undefined_value: bool,
}

#[derive(Clone, Copy)]
struct Typed {
    value: Value,
    ty: Type,
}

#[derive(Clone, Copy)]
enum Storage {
    Local(Local),
    /// A word of [`region::VARIABLES`].
    Slot(usize),
}

#[derive(Clone, Copy)]
struct Variable {
    storage: Storage,
    ty: Type,
    span: Span,
}

/// The writer of one function.
struct Body<'a> {
    program: &'a Program,
    out: &'a mut Lowered,
    code: Builder,
    /// The individual or the cell whose members need no prefix.
    subject: Option<Typed>,
    result: Type,
    scopes: Vec<HashMap<String, Variable>>,
    /// For each open loop, the blocks that `break` and `continue` leave.
    loops: Vec<(Label, Label)>,
    /// Where each open selection starts on the stack of them.
    selections: Vec<Value>,
    /// In `main`, the number of the tick that it is resuming from, or 0.
    resume: Option<Local>,
}

pub fn lower(file: &ast::File, program: &Program) -> Lowered {
    let mut out = Lowered {
        functions: vec![
            kernel::Function::default();
            program.function_count + program.outputs.len()
        ],
        texts: vec![String::new()],
        slots: program
            .variables
            .iter()
            .map(|variable| variable.ty)
            .collect(),
        space_usage: vec![SpaceUsage::default(); program.kinds.len()],
        ..Lowered::default()
    };
    Body::write(program, &mut out, entry::MAKE_SPACE, |body| {
        body.make_space(file)
    });
    let formulas: HashMap<_, _> = (file.outputs.iter().filter_map(ast::Output::computed))
        .filter_map(|output| Some((output.name.span, output.value.as_ref()?)))
        .collect();
    for (position, output) in program.outputs.iter().enumerate() {
        let formula = formulas.get(&output.span).copied();
        Body::write(program, &mut out, program.observer(position), |body| {
            body.observe(position, formula)
        });
    }
    let (main, others): (Vec<_>, Vec<_>) = file
        .functions
        .iter()
        .partition(|function| function.name.value == "main");
    Body::write(program, &mut out, entry::MAIN, |body| {
        body.main(file, main[0])
    });
    for (written, function) in others.into_iter().zip(&program.functions) {
        Body::write(program, &mut out, function.number, |body| {
            body.function(None, written, function)
        });
    }
    for (number, (object, kind)) in file.objects.iter().zip(&program.kinds).enumerate() {
        Body::write(program, &mut out, kind.constructor, |body| {
            body.constructor(number, object)
        });
        for (written, function) in object.functions.iter().zip(&kind.functions) {
            Body::write(program, &mut out, function.number, |body| {
                body.function(Some(number), written, function)
            });
        }
        machines::lower(program, &mut out, number, object);
    }
    out
}

impl<'a> Body<'a> {
    fn write(
        program: &'a Program,
        out: &'a mut Lowered,
        number: usize,
        fill: impl FnOnce(&mut Self) -> Checked<()>,
    ) {
        let code = Builder::default();
        let scopes = vec![HashMap::new()];
        let (loops, selections) = Default::default();
        let mut body = Self {
            program,
            out,
            code,
            subject: None,
            result: Type::Void,
            scopes,
            loops,
            selections,
            resume: None,
        };
        body.attempt(fill);
        body.out.size += body.code.size();
        body.out.functions[number] = body.code.finish();
    }

    /// Runs `part`. If that fails, records the error and restores the state, so that checking can
    /// go on.
    fn attempt(&mut self, part: impl FnOnce(&mut Self) -> Checked<()>) {
        let before = (
            self.code.depth(),
            self.scopes.len(),
            self.loops.len(),
            self.selections.len(),
        );
        if let Err(error) = part(self) {
            self.out.errors.push(error);
            for _ in before.0..self.code.depth() {
                self.code.close();
            }
            self.scopes.truncate(before.1);
            self.loops.truncate(before.2);
            self.selections.truncate(before.3);
        }
    }

    fn check_size(&self, span: Span) -> Checked<()> {
        if (self.out.size + self.code.size()) as u64 > limits::IR_NODES {
            Err(limits::too_large(span))
        } else {
            Ok(())
        }
    }

    /// Whether no individual is held outside memory at this point, so that a step may end and
    /// garbage be collected.
    fn is_safe_point(&self) -> bool {
        self.resume.is_some() && self.selections.is_empty()
    }

    fn declare(&mut self, name: &Name, initial: Typed) -> Checked<()> {
        let storage = if self.is_safe_point() {
            self.write_word(region::VARIABLES, self.out.slots.len(), initial.value);
            self.out.slots.push(initial.ty);
            Storage::Slot(self.out.slots.len() - 1)
        } else {
            Storage::Local(self.local_from(initial.value))
        };
        let variable = Variable {
            storage,
            ty: initial.ty,
            span: name.span,
        };
        let earlier = self
            .scopes
            .last_mut()
            .and_then(|scope| scope.insert(name.value.clone(), variable));
        earlier.map_or(Ok(()), |first| Err(declared_twice(name, first.span)))
    }

    fn scoped<T>(&mut self, part: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.scopes.push(HashMap::new());
        let result = part(self);
        self.scopes.pop();
        result
    }

    fn local_from(&mut self, value: Value) -> Local {
        let local = self.code.local(self.code.type_of(value));
        self.code.set(local, value);
        local
    }

    fn local_with(&mut self, constant: impl Into<kernel::Scalar>) -> Local {
        let value = self.code.constant(constant);
        self.local_from(value)
    }

    fn compare(&mut self, comparison: Comparison, left: Value, right: i64) -> Value {
        self.code
            .binary_with(Binary::Compare(comparison), left, right)
    }

    fn read_word(&mut self, region: usize, position: usize, ty: Type) -> Value {
        let index = self.code.constant(position);
        self.code.read(region, index, ty.in_kernel())
    }

    fn write_word(&mut self, region: usize, position: usize, value: Value) {
        let index = self.code.constant(position);
        self.code.write(region, index, value);
    }

    fn read_control(&mut self, word: usize) -> Value {
        self.read_word(region::CONTROL, word, Type::Int)
    }

    fn site(&mut self, span: Span, text: impl Into<String>) -> u32 {
        self.out.sites.push(Site {
            span,
            text: text.into(),
            is_undefined_value: false,
        });
        self.out.sites.len() as u32 - 1
    }

    fn fail(&mut self, span: Span, message: impl Into<String>) {
        let site = self.site(span, message);
        self.code.fail(site);
    }

    fn fail_if(&mut self, condition: Value, span: Span, message: impl Into<String>) {
        self.code.open_if(condition);
        self.fail(span, message);
        self.code.close();
    }

    /// Like [`Self::fail_if`], but within an output it leaves a gap instead of stopping the run.
    fn undefined_if(&mut self, condition: Value, span: Span, message: impl Into<String>) {
        let site = self.out.sites.len();
        self.fail_if(condition, span, message);
        self.out.sites[site].is_undefined_value = true;
    }

    fn leave_if(&mut self, condition: Value, label: Label) {
        self.code.open_if(condition);
        self.code.leave(label);
        self.code.close();
    }

    fn leave_unless(&mut self, condition: Value, label: Label) {
        self.code.open_if(condition);
        self.code.otherwise();
        self.code.leave(label);
        self.code.close();
    }

    fn invoke(
        &mut self,
        function: usize,
        arguments: &[Value],
        ty: Type,
        name: &str,
        span: Span,
    ) -> Typed {
        let site = self.site(span, name);
        Typed {
            value: self
                .code
                .invoke(Callee::Function(function), arguments, ty.in_kernel(), site),
            ty,
        }
    }

    fn ask(&mut self, service: Service, arguments: &[Value], ty: Type, span: Span) -> Typed {
        let services = &mut self.out.services;
        let routine = services
            .iter()
            .position(|&known| known == service)
            .unwrap_or_else(|| {
                services.push(service);
                services.len() - 1
            });
        let site = self.site(span, "");
        Typed {
            value: self
                .code
                .invoke(Callee::Routine(routine), arguments, ty.in_kernel(), site),
            ty,
        }
    }

    fn note_space_usage(&mut self, note: impl FnOnce(&mut SpaceUsage)) {
        if let Some(kind) = self.own_kind() {
            note(&mut self.out.space_usage[kind]);
        }
    }

    fn nothing(&mut self) -> Typed {
        Typed {
            value: self.code.constant(0_i64),
            ty: Type::Void,
        }
    }
}
