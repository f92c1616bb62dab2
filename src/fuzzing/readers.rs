//! Each function gives bytes to one reader, and panics if it misbehaves.
//!
//! Nothing is trusted, no script is run, and the only files are those of the gallery and the
//! samples, in memory.

use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::data::{Raster, SeriesRequest, Tables};
use crate::gallery::EXAMPLES;
use crate::kernel::Backend;
use crate::lang::{self, Language, Options};
use crate::project::{Project, compile_model};
use crate::sim::{Checkpoint, Interrupt, Model, ParameterValues, resealed};
use crate::source::{Code, Files, Report, decode};

macro_rules! samples {
    ($($name:literal),*) => { [$(($name, include_bytes!(concat!("../../tests/samples/", $name)).as_slice())),*] };
}

static FILES: LazyLock<Files> = LazyLock::new(|| {
    let mut files = Files::without_disk();
    let samples = samples![
        "dump-1.flow",
        "dump-1.rnpl",
        "dump-1.eco",
        "coupled-1.tansley",
        "soil.flow",
        "grass.rnpl",
        "herd.eco"
    ];
    for (name, bytes) in EXAMPLES
        .iter()
        .flat_map(|example| example.contents())
        .chain(samples)
    {
        files.hold(name, bytes);
    }
    files
});

/// The models of the sample dumps, compiled to machine code, since that is where a corrupt state
/// could do harm.
static MODELS: LazyLock<[Arc<dyn Model>; 4]> = LazyLock::new(|| {
    let options = Options {
        files: FILES.clone(),
        ..Options::default()
    };
    [
        "dump-1.flow",
        "dump-1.rnpl",
        "dump-1.eco",
        "coupled-1.tansley",
    ]
    .map(Path::new)
    .map(|path| {
        let compiled = match Project::read(path, &options.files) {
            Ok(project) => project.compile(path, &options),
            Err(_) => compile_model(path, &options),
        };
        compiled.model.expect("the samples compile")
    })
});

/// A stock-and-flow model.
pub fn flow(bytes: &[u8]) {
    model("input.flow", bytes);
}

/// A spatial model.
pub fn rnpl(bytes: &[u8]) {
    model("input.rnpl", bytes);
}

/// An individual-based model.
pub fn ecomod(bytes: &[u8]) {
    model("input.eco", bytes);
}

/// A Stella file.
pub fn xmile(bytes: &[u8]) {
    model("input.xmile", bytes);
}

/// A script, which is only checked.
pub fn scl(bytes: &[u8]) {
    let (path, options) = holding("input.scl", bytes);
    colour(path, bytes);
    show(lang::scl::outline(path, &options.files).problems);
}

/// A table or a workbook, in each way that one is read.
pub fn table(bytes: &[u8]) {
    let (path, Options { files, .. }) = holding("input.csv", bytes);
    let mut tables = Tables::new(&files);
    let columns = shown(tables.preview(path, None))
        .map(|preview| preview.columns)
        .unwrap_or_default();
    for (column, calendar) in columns
        .into_iter()
        .rev()
        .take(2)
        .flat_map(|column| [false, true].map(|calendar| (column.name.clone(), calendar)))
    {
        let request = SeriesRequest {
            path: path.to_owned(),
            column,
            calendar,
            ..SeriesRequest::default()
        };
        if let Some(series) = shown(tables.series(&request)) {
            assert!(series.times.is_sorted() && series.times.len() == series.values.len());
            assert!(
                series
                    .times
                    .iter()
                    .chain(&series.values)
                    .all(|number| number.is_finite())
            );
        }
    }
    shown(tables.columns(path, None));
    if let Some(raster) = shown(Raster::read(&files, path)) {
        assert_eq!(raster.values.len(), raster.rows * raster.columns);
    }
}

/// A parameter file, and its last line as `--set`.
pub fn parameters(bytes: &[u8]) {
    let (path, Options { files, .. }) = holding("input.txt", bytes);
    for model in &*MODELS {
        let parameters = &model.description().parameters;
        let mut values = ParameterValues::defaults(parameters);
        show(
            values
                .assign_file(parameters, &files, path)
                .unwrap_or_else(|errors| errors),
        );
        shown(
            values.assign_text(
                parameters,
                String::from_utf8_lossy(bytes)
                    .lines()
                    .last()
                    .unwrap_or_default(),
            ),
        );
        assert!(
            parameters
                .iter()
                .enumerate()
                .all(|(id, parameter)| parameter.takes(values.all(id)))
        );
        model.output_defaults(&values);
    }
}

/// A project, as far as the plan of a run.
pub fn project(bytes: &[u8]) {
    let (path, options) = holding("input.tansley", bytes);
    let Some(project) = shown(Project::read(path, &options.files)) else {
        return;
    };
    let saved = project.text();
    assert_eq!(
        Project::parse(path, &saved)
            .expect("what is saved can be read")
            .text(),
        saved
    );
    if let Some(model) = shown(project.compile(path, &options).model) {
        shown(project.plan(model, project.scenario.as_deref()));
    }
}

/// A dump of one of the samples with its checksum corrected, and a few steps of the resumed run.
pub fn checkpoint(bytes: &[u8]) {
    let (path, Options { files, .. }) = holding("input.dump", &resealed(bytes));
    for model in &*MODELS {
        let Ok(mut checkpoint) = Checkpoint::read(path, &files, model.description()) else {
            continue;
        };
        checkpoint.settings.threads = 1;
        // An altered state may run for ever, but it must stop for the interrupt.
        shown(Interrupt::after(Duration::from_millis(100), |interrupt| {
            let Some(mut run) =
                model.restore(&checkpoint.settings, &checkpoint.state, interrupt)?
            else {
                return Ok(());
            };
            for _ in 0..3 {
                checkpoint.schedule.includes(run.step());
                for (index, output) in run.layout().outputs.iter().enumerate() {
                    assert_eq!(run.output(index).len(), output.shape.len());
                }
                run.census(10);
                run.save();
                run.advance(interrupt)?;
            }
            Ok::<_, Report>(())
        }));
    }
}

fn model(name: &'static str, bytes: &[u8]) {
    let (path, options) = holding(name, bytes);
    colour(path, bytes);
    if let Some(model) = shown(compile_model(path, &options).model) {
        show(model.description().warnings.clone());
    }
}

fn colour(path: &Path, bytes: &[u8]) {
    let text = decode(bytes.to_vec());
    let tokens = Language::of(path)
        .map(|language| language.tokens(&text))
        .unwrap_or_default();
    assert!(tokens.iter().all(|token| {
        text.get(token.range.clone())
            .is_some_and(|part| !part.is_empty())
    }));
    assert!(tokens.is_sorted_by(|a, b| a.range.end <= b.range.start));
}

fn holding(name: &'static str, bytes: &[u8]) -> (&'static Path, Options) {
    let mut files = FILES.clone();
    files.hold(name, bytes);
    (
        Path::new(name),
        Options {
            files,
            trusted: false,
            backend: Backend::Interpreter,
        },
    )
}

/// The value, if there is one. A refusal must give a reason.
fn shown<T>(outcome: Result<T, impl Into<Report>>) -> Option<T> {
    let refused = |report: Report| {
        assert!(report.has_errors(), "refused with no error: {report}");
        show(report);
    };
    outcome.map_err(|error| refused(error.into())).ok()
}

fn show(report: Report) {
    let text = report.to_string();
    assert!(
        !report
            .diagnostics
            .iter()
            .any(|problem| problem.code == Code::Internal),
        "{text}"
    );
}
