//! The scripts that run a sweep under the Slurm scheduler.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::source::{Diagnostic, save, unwritable};

const SUBMIT: &str = r#"#!/bin/sh
# Submits the shards, and a job that merges them once all have succeeded. Options such as --time go to both.
# Shards that ran out of time go on where they stopped when this is run again.
set -eu
cd "$(dirname "$0")"
shards=$(sbatch --parsable "$@" shards.sbatch)
sbatch --dependency="afterok:${shards%%;*}" --kill-on-invalid-dep=yes "$@" merge.sbatch
"#;

/// Writes jobs that repeat the command with these `arguments`, and says how to submit them.
pub fn write_jobs(
    folder: &Path,
    shards: usize,
    arguments: &[OsString],
) -> Result<String, Diagnostic> {
    let fault = |error: std::io::Error| unwritable(folder, &error);
    let program = std::env::current_exe().map_err(fault)?;
    let here = std::env::current_dir().map_err(fault)?;
    let mut words = vec![quoted(program.as_os_str())?];
    let mut rest = arguments.iter().skip(1);
    let mut force = "";
    while let Some(argument) = rest.next() {
        match argument.to_str() {
            Some("--slurm") => _ = rest.next(),
            Some(option) if option.starts_with("--slurm=") => {}
            // A shard that is submitted again must not start afresh.
            Some("--force") => force = " --force",
            _ => words.push(quoted(argument)?),
        }
    }
    let command = format!(
        "cd {} || exit\nexec {}",
        quoted(here.as_os_str())?,
        words.join(" ")
    );
    let array = format!(
        "#!/bin/sh\n#SBATCH --job-name=tansley-sweep\n#SBATCH --array=1-{shards}\n#SBATCH \
         --output=shard-%a.log\n{command} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\"\n"
    );
    let merge = format!(
        "#!/bin/sh\n#SBATCH --job-name=tansley-merge\n#SBATCH --output=merge.log\n{command} \
         --merge {shards}{force}\n"
    );
    std::fs::create_dir_all(folder).map_err(fault)?;
    for (name, script) in [
        ("shards.sbatch", array.as_str()),
        ("merge.sbatch", &merge),
        ("submit.sh", SUBMIT),
    ] {
        save(&folder.join(name), script.as_bytes())?;
    }
    Ok(format!(
        "wrote jobs for {shards} shards; submit them with: sh {}",
        quoted(folder.join("submit.sh").as_os_str())?
    ))
}

fn quoted(word: &OsStr) -> Result<String, Diagnostic> {
    let quoted = word.to_str().and_then(|word| shlex::try_quote(word).ok());
    quoted.map(String::from).ok_or_else(|| {
        Diagnostic::unplaced(format!(
            "`{}` cannot be written in a script",
            word.display()
        ))
    })
}
