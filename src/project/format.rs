//! A project as RON text.
//!
//! A release that adds a field raises [`VERSION`], and goes on reading every earlier one. So an
//! unknown field is a mistake, and is reported rather than dropped at the next save.
//! A project is written in the earliest version that holds it, so that colleagues with an earlier
//! release can open it.

use std::path::Path;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::Deserialize;

use super::{Project, is_default};
use crate::source::{Diagnostic, Files, Report, Sources, Span};

pub(super) const VERSION: u32 = 2;

/// The part that every version has.
#[derive(Deserialize)]
#[serde(rename = "Project")]
struct Header {
    version: u32,
}

fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .with_recursion_limit(32)
}

impl Project {
    pub fn read(path: &Path, files: &Files) -> Result<Self, Report> {
        Self::parse(path, &files.read_source(path)?)
    }

    /// `path` is for messages.
    pub fn parse(path: &Path, text: &str) -> Result<Self, Report> {
        let name = path.display();
        // RON ends a comment only at a line feed.
        let text = &text.replace("\r\n", "\n").replace('\r', "\n");
        if text.trim().is_empty() {
            return Err(Diagnostic::unplaced(format!(
                "the project `{name}` is damaged: the file is empty"
            ))
            .into());
        }
        let Header { version } = options()
            .from_str(text)
            .map_err(|error| damaged(path, text, &error))?;
        if version > VERSION {
            let message = format!(
                "`{name}` was saved by a newer Tansley: its format is version {version}, and this \
                 one reads up to {VERSION}"
            );
            return Err(Diagnostic::unplaced(message)
                .with_hint("update Tansley to open it")
                .into());
        }
        let project: Self = options()
            .from_str(text)
            .map_err(|error| damaged(path, text, &error))?;
        if project.models.is_empty() {
            return Err(
                Diagnostic::unplaced(format!("the project `{name}` lists no models")).into(),
            );
        }
        Ok(Self {
            version: VERSION,
            ..project
        })
    }

    fn earliest_version(&self) -> u32 {
        let has_overlays = self
            .plots
            .iter()
            .flatten()
            .any(|plot| !plot.scenarios.is_empty());
        if has_overlays || !is_default(&self.layout) {
            2
        } else {
            1
        }
    }

    pub fn text(&self) -> String {
        let stored = Self {
            version: self.earliest_version(),
            ..self.clone()
        };
        let config = PrettyConfig::new().new_line("\n").indentor("  ");
        let text = options()
            .to_string_pretty(&stored, config)
            .expect("every part of a project can be written as RON");
        format!("// A Tansley project. Paths are relative to this file.\n{text}\n")
    }
}

fn damaged(path: &Path, text: &str, error: &ron::error::SpannedError) -> Report {
    let place = error.span.start;
    let line_start: usize = text
        .split_inclusive('\n')
        .take(place.line.saturating_sub(1))
        .map(str::len)
        .sum();
    let column: usize = text[line_start..]
        .chars()
        .take(place.col.saturating_sub(1))
        .map(char::len_utf8)
        .sum();
    let mut sources = Sources::default();
    let span = Span::new(
        sources.add(path, text.to_owned()),
        line_start + column..line_start + column,
    );
    let mut reason = error.code.to_string();
    if let Some(first) = reason.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    Report::new(
        &sources,
        [Diagnostic::error(
            span,
            format!("the project `{}` is damaged: {reason}", path.display()),
        )],
    )
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_map, btree_set, vec};
    use proptest::option;
    use proptest::prelude::*;

    use super::super::{Arrangement, Pane, Plot, PlotKind, Setting, Values};
    use super::*;

    const SAMPLE: &str = include_str!("../../tests/samples/version-1.tansley");

    fn parse(text: &str) -> Result<Project, Report> {
        Project::parse(Path::new("pond.tansley"), text)
    }

    #[test]
    fn the_sample_of_version_1_opens_whole() {
        let project = parse(SAMPLE).unwrap();
        assert_eq!(
            project.model_path(Path::new("a/pond.tansley")),
            Path::new("a/models/hares.flow")
        );
        assert_eq!(project.model().diagram.positions["hares"], (0, -80));
        assert_eq!(
            project.values(None).unwrap()["birth_rate"],
            Setting::Real(0.6)
        );
        assert_eq!(
            project.values(Some("Hard winter")).unwrap()["litters"],
            Setting::Integer(2)
        );
        assert_eq!(project.plots.as_ref().unwrap().len(), 4);
        assert_eq!(project.text(), SAMPLE);
        assert_eq!(parse(&SAMPLE.replace('\n', "\r")).unwrap(), project);
    }

    #[test]
    fn the_sample_of_version_2_opens_whole() {
        let sample = include_str!("../../tests/samples/version-2.tansley");
        let project = parse(sample).unwrap();
        assert_eq!(
            project.plots.as_ref().unwrap()[0].scenarios,
            ["Hard winter"]
        );
        assert_eq!(project.layout.closed, [Pane::Outputs].into());
        assert!(matches!(&project.layout.panes, Some(Arrangement::Row(parts)) if parts.len() == 2));
        assert_eq!(project.text(), sample);
    }

    #[test]
    fn a_newer_project_is_told_from_a_damaged_one() {
        let newer = parse("(version: 7, models: [], links: [Scalar(from: \"a\")])")
            .unwrap_err()
            .to_string();
        assert!(
            newer.contains("newer Tansley") && newer.contains("version 7"),
            "{newer}"
        );
        let cut = parse(&SAMPLE[..SAMPLE.len() / 2]).unwrap_err().to_string();
        assert!(
            cut.contains("is damaged") && cut.contains("pond.tansley:"),
            "{cut}"
        );
        let slip = parse(&SAMPLE.replace("seed:", "sead:"))
            .unwrap_err()
            .to_string();
        assert!(slip.contains("`sead`"), "{slip}");
    }

    #[test]
    fn an_unknown_scenario_gets_a_suggestion() {
        let error = parse(SAMPLE)
            .unwrap()
            .values(Some("Hard wintr"))
            .unwrap_err();
        assert_eq!(error.hints[0], "did you mean `Hard winter`?");
    }

    fn values() -> impl Strategy<Value = Values> {
        let real = prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL | prop::num::f64::ZERO;
        let setting = prop_oneof![
            any::<bool>().prop_map(Setting::Boolean),
            any::<i64>().prop_map(Setting::Integer),
            real.prop_map(Setting::Real),
            (-9999..9999).prop_map(|hundredths| Setting::Real(f64::from(hundredths) / 100.0)),
        ];
        btree_map(".{0,6}", setting, 0..4)
    }

    prop_compose! {
        fn projects()(
            file in ".{1,8}",
            (parameters, scenarios) in (values(), btree_map(".{0,6}", values(), 0..3)),
            positions in btree_map(".{0,6}", any::<(i32, i32)>(), 0..3),
            plots in option::of(vec((vec(".{0,6}", 0..3), any::<bool>()), 0..3)),
            (off, schedule, seed) in (btree_set(".{0,6}", 0..3), option::of(".{0,6}"), any::<Option<u64>>()),
        ) -> Project {
            let plot = |(series, log_y)| Plot { log_y, ..Plot::new(PlotKind::Stacked, series) };
            let plots = plots.map(|plots| plots.into_iter().map(plot).collect());
            let mut project = Project { parameters, scenarios, plots, seed, ..Project::of(file.as_str().into()) };
            project.model_mut().diagram.positions = positions;
            (project.outputs.off, project.outputs.schedule) = (off, schedule);
            project
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_project_reads_back_as_it_was(project in projects()) {
            prop_assert_eq!(parse(&project.text()).unwrap(), project);
        }

        #[test]
        fn any_damage_is_reported_or_harmless(at in 0..SAMPLE.len(), cut in 0..20_usize, noise in ".{0,4}") {
            let text = format!("{}{noise}{}", &SAMPLE[..at], &SAMPLE[(at + cut).min(SAMPLE.len())..]);
            match parse(&text) {
                Ok(project) => prop_assert_eq!(parse(&project.text()).unwrap(), project),
                Err(report) => prop_assert!(report.to_string().contains("pond.tansley")),
            }
        }
    }
}
