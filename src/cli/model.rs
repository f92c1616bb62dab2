//! The options that every command which runs a model shares.

use super::args::ModelOptions;
use super::terminal;
use crate::project::open::Opened;
use crate::sim::Plan;
use crate::source::{Files, Report};

impl ModelOptions {
    pub fn open(&self) -> Result<Opened, Report> {
        Opened::read(&self.file, self.trust)
            .inspect(|opened| terminal::report(&opened.model.description().warnings))
    }

    /// The plan of a whole run with the project's choices.
    pub fn project_plan(&self, opened: &Opened) -> Result<Plan, Report> {
        let (plan, warnings) = opened.plan(self.scenario.as_deref())?;
        terminal::report(&warnings);
        Ok(plan)
    }

    /// Applies these options to a plan's settings.
    pub fn apply(&self, opened: &Opened, plan: &mut Plan) -> Result<(), Report> {
        let parameters = &opened.model.description().parameters;
        let values = &mut plan.settings.parameters;
        for file in &self.params {
            terminal::report(&values.assign_file(parameters, &Files::default(), file)?);
        }
        if let (Some(project), Some(scenario)) = (&opened.project, &self.scenario) {
            for (name, value) in project.values(Some(scenario))? {
                // Values that the model does not use have already had a warning.
                let _ = values.assign(parameters, name, &value.text());
            }
        }
        for assignment in &self.set {
            values.assign_text(parameters, assignment)?;
        }

        plan.settings.seed = self.seed.unwrap_or(plan.settings.seed);
        plan.settings.threads = self.threads.map_or(plan.settings.threads, usize::from);
        Ok(())
    }

    /// The plan of a whole run with the project's choices and these options.
    pub fn plan(&self, opened: &Opened) -> Result<Plan, Report> {
        let mut plan = self.project_plan(opened)?;
        self.apply(opened, &mut plan).map(|()| plan)
    }
}

/// The names in lists such as `a, b[north,2],"c, d"`.
pub fn names(lists: &[String]) -> Vec<String> {
    let mut is_quoted = false;
    let mut is_bracketed = false;
    let is_separator = |character: char| {
        is_quoted ^= character == '"';
        is_bracketed = !is_quoted && character != ']' && (is_bracketed || character == '[');
        character == ',' && !is_quoted && !is_bracketed
    };
    let name = |name: &str| match name
        .strip_prefix('"')
        .and_then(|name| name.strip_suffix('"'))
    {
        Some(inner) => inner.replace("\"\"", "\""),
        None => name.to_owned(),
    };
    lists
        .join(",")
        .split(is_separator)
        .map(str::trim)
        .filter(|name| !name.is_empty())
        .map(name)
        .collect()
}
