//! An EcoMod program as a [`Model`].

use std::sync::Arc;

use super::lower::{Lowered, Site};
use super::program::{Declared, Program, Type, region, tally_name};
use super::run::{Run, RunState, routine};
use crate::kernel::{self, Backend, Cause, Halt};
use crate::sim::{
    self, Axis, Clock, Description, FillLayer, Interrupt, Labels, Layered, Layout, Model, Output,
    OutputDefaults, ParameterValues, Role, Settings, Shape, Timeline,
};
use crate::source::{Diagnostic, FileId, Report, Sources};

/// The unit of the outputs that count individuals. Sharing a unit puts them on one plot.
const INDIVIDUALS: &str = "individuals";

/// How many of the calls that led to an error are shown.
const MOST_CALLS_SHOWN: usize = 12;

pub struct EcoModel {
    description: Description,
    compiled: Arc<CompiledProgram>,
}

/// What all runs of a program share.
pub struct CompiledProgram {
    pub program: Arc<Program>,
    pub code: kernel::Program<RunState>,
    pub slots: Arc<[Type]>,
    pub texts: Arc<[String]>,
    pub tick_count: i64,
    sites: Vec<Site>,
    sources: Sources,
}

impl EcoModel {
    pub fn new(
        program: Program,
        lowered: Lowered,
        fingerprint: u128,
        sources: &Sources,
        backend: Backend,
    ) -> Result<Self, Diagnostic> {
        let Lowered {
            functions,
            services,
            sites,
            texts,
            slots,
            tick_count,
            space_usage,
            warnings,
            ..
        } = lowered;
        let slots: Arc<[Type]> = slots.into();
        let routines = services
            .into_iter()
            .map(|service| routine(service, &program, &slots, &space_usage))
            .collect();
        let code = kernel::Program::compile(
            functions,
            routines,
            region::LAYERS + program.layers.len(),
            backend,
        )?;
        let description = Description {
            title: program.system.clone().unwrap_or_else(|| sources.title()),
            parameters: program.parameters.clone(),
            observations: Vec::new(),
            fingerprint,
            sources: sources.clone(),
            warnings: Report::new(sources, warnings),
        };
        let program = program.into();
        let texts = texts.into();
        let sources = sources.clone();
        Ok(Self {
            description,
            compiled: Arc::new(CompiledProgram {
                program,
                code,
                slots,
                texts,
                tick_count,
                sites,
                sources,
            }),
        })
    }
}

impl Model for EcoModel {
    fn description(&self) -> &Description {
        &self.description
    }

    fn output_defaults(&self, _: &ParameterValues) -> OutputDefaults {
        let program = &self.compiled.program;
        let unlisted = program
            .layers
            .iter()
            .enumerate()
            .filter(|(number, _)| !program.listed_layers.contains(number));
        OutputDefaults {
            outputs_off: unlisted.map(|(_, layer)| layer.name.clone()).collect(),
            prints_own_results: true,
            ..OutputDefaults::default()
        }
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        self.start_filled(settings, &mut |_, _| None, interrupt)
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        _: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Some(Box::new(Run::restore(
            &self.compiled,
            settings,
            state,
        )?)))
    }

    fn as_layered(&self) -> Option<&dyn Layered> {
        Some(self)
    }
}

impl Layered for EcoModel {
    fn start_filled(
        &self,
        settings: &Settings,
        fill: FillLayer<'_>,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Run::start(&self.compiled, settings, fill, interrupt)?.map(|run| Box::new(run) as _))
    }
}

impl CompiledProgram {
    /// The outputs of a run: the count of each kind, the count in each state, the declared outputs,
    /// and the layers.
    pub fn layout(&self, size: [u32; 2], first_centre: f64) -> Arc<Layout> {
        let program = &self.program;
        let count = |name, description, role| Output {
            name,
            unit: INDIVIDUALS.into(),
            description,
            role,
            shape: Shape::default(),
        };
        let mut outputs: Vec<_> = program
            .kinds
            .iter()
            .map(|kind| count(kind.name.clone(), "How many there are".into(), Role::State))
            .collect();
        for kind in &program.kinds {
            for machine in &kind.machines {
                outputs.extend(program.states_of(machine).map(|state| {
                    count(
                        tally_name(&kind.name, &machine.name, state),
                        "How many are in this state".into(),
                        Role::State,
                    )
                }));
            }
        }
        let declared = |Declared {
                            name, description, ..
                        },
                        shape| Output {
            name,
            unit: String::new(),
            description,
            role: Role::State,
            shape,
        };
        outputs.extend(
            program
                .outputs
                .iter()
                .map(|output| declared(output.clone(), Shape::default())),
        );
        let axis = |(name, count): (&str, u32)| {
            let labels = Labels::Coordinates {
                first: first_centre,
                last: first_centre + f64::from(count - 1),
                count: count as usize,
            };
            Arc::new(Axis {
                name: name.into(),
                labels,
            })
        };
        let grid = Shape {
            axes: ["x", "y"].into_iter().zip(size).map(axis).collect(),
        };
        outputs.extend(
            program
                .layers
                .iter()
                .map(|layer| declared(layer.clone(), grid.clone())),
        );
        let timeline = Timeline {
            name: "time".into(),
            clock: Clock::Plain {
                unit: String::new(),
            },
            start: 0.0,
            end: None,
        };
        Arc::new(Layout { timeline, outputs })
    }

    pub fn is_undefined_value(&self, halt: &Halt) -> bool {
        matches!(halt.cause, Cause::Failed(site) if self.sites[site as usize].is_undefined_value)
    }

    /// The error, at its line and with the calls that led there. `None` for an interrupt.
    pub fn report(&self, halt: Halt) -> Option<Report> {
        let mut sites = halt.sites.iter().map(|&site| &self.sites[site as usize]);
        let mut error = match halt.cause {
            Cause::Interrupted => return None,
            Cause::Failed(site) => Diagnostic::error(
                self.sites[site as usize].span,
                &self.sites[site as usize].text,
            ),
            Cause::Refused(refusal) => *refusal,
            Cause::TooDeep => {
                Diagnostic::unplaced("runaway recursion: the calls here are nested too deeply")
            }
        };
        error.span = error.span.or_else(|| sites.next().map(|site| site.span));
        let file = self.sources.file(FileId::MAIN)?;
        let mut seen = Vec::new();
        for Site { span, text, .. } in sites {
            if !seen.contains(span) && seen.len() < MOST_CALLS_SHOWN {
                seen.push(*span);
                let (line, _) = file.line_and_column(span.start());
                error = error.with_hint(format!(
                    "in `{text}`, called at {}:{line}",
                    file.path.display()
                ));
            }
        }
        Some(Report::new(&self.sources, [error]))
    }
}
