//! Dumps: the state of a run in a file, to go on from later.
//!
//! | Bytes | Holds |
//! |---|---|
//! | 16 | `tansley dump`, then CR, LF, 0x1A and LF, which a transfer as text would alter |
//! | 4 | the version of the format |
//! | 8 | the length of the contents |
//! | 16 | the XXH3-128 checksum of the version and the contents |
//! | the rest | the contents, as postcard |
//!
//! Numbers in the header are little-endian. The header is the same in every version.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::results::RowHash;
use super::{Description, Parameter, Schedule, Selection, Settings, Value};
use crate::source::{Diagnostic, Files, save_with};

const MAGIC: &[u8; 16] = b"tansley dump\r\n\x1a\n";
const VERSION: u32 = 1;

pub struct Checkpoint {
    pub path: PathBuf,
    pub settings: Settings,
    pub selection: Selection,
    pub schedule: Schedule,
    /// The last row of results that the run had written.
    pub last_row: Option<RowHash>,
    /// What [`Run::save`](super::Run::save) gave.
    pub state: Vec<u8>,
}

/// Version 1 of the contents. A change to these fields is a new version, read beside this one.
#[derive(Serialize, Deserialize)]
struct Contents {
    fingerprint: u128,
    title: String,
    seed: u64,
    parameters: BTreeMap<String, Vec<Value>>,
    only_outputs: Option<Vec<String>>,
    switched_outputs: BTreeMap<String, bool>,
    schedule: String,
    last_row: Option<u64>,
    state: Vec<u8>,
}

impl Checkpoint {
    pub fn write(self, model: &Description) -> Result<(), Diagnostic> {
        let values = |(id, parameter): (_, &Parameter)| {
            (
                parameter.name.clone(),
                self.settings.parameters.all(id).to_vec(),
            )
        };
        let contents = Contents {
            fingerprint: model.fingerprint,
            title: model.title.clone(),
            seed: self.settings.seed,
            parameters: model.parameters.iter().enumerate().map(values).collect(),
            only_outputs: self.selection.only,
            switched_outputs: self.selection.switched,
            schedule: self.schedule.to_string(),
            last_row: self.last_row.map(|mark| mark.0),
            state: self.state,
        };
        save_with(&self.path, |file| {
            let contents = postcard::to_stdvec(&contents).map_err(std::io::Error::other)?;
            file.write_all(&header(VERSION, &contents))?;
            file.write_all(&contents)
        })
    }

    /// Reads a dump of `model`, or says why the file is not one.
    pub fn read(path: &Path, files: &Files, model: &Description) -> Result<Self, Diagnostic> {
        let refused = |reason: &str| {
            Diagnostic::unplaced(format!("cannot resume from `{}`: {reason}", path.display()))
        };
        let senseless = || refused("it is damaged: its contents make no sense");
        let bytes = files.read(path)?;
        let contents = unwrap_contents(&bytes).map_err(|reason| refused(&reason))?;
        let mut contents: Contents = postcard::from_bytes(contents).map_err(|_| senseless())?;
        if contents.fingerprint != model.fingerprint {
            let reason = match &contents.title {
                title if *title == model.title => {
                    "it is from a different model, or this one has changed since".into()
                }
                title => format!("it is from a different model, \"{title}\""),
            };
            return Err(refused(&reason).with_hint(
                "comments, layout and the values of parameters may change, but not the equations",
            ));
        }
        let mut settings = Settings {
            seed: contents.seed,
            ..Settings::defaults(model)
        };
        for (id, parameter) in model.parameters.iter().enumerate() {
            let values = contents
                .parameters
                .remove(&parameter.name)
                .filter(|values| parameter.takes(values));
            let other = || {
                refused(&format!(
                    "it is from a different model, whose `{}` differs",
                    parameter.name
                ))
            };
            settings.parameters.set_each(id, values.ok_or_else(other)?);
        }
        Ok(Self {
            path: path.to_owned(),
            settings,
            selection: Selection {
                only: contents.only_outputs,
                switched: contents.switched_outputs,
            },
            schedule: contents.schedule.parse().map_err(|_| senseless())?,
            last_row: contents.last_row.map(RowHash),
            state: contents.state,
        })
    }
}

/// Whether a file starts as a dump does.
pub fn is_dump(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == *MAGIC
}

/// Corrects the header of an altered dump, so that its contents are read.
#[cfg(any(test, fuzzing))]
pub fn resealed(dump: &[u8]) -> Vec<u8> {
    let contents = dump.get(header(VERSION, &[]).len()..).unwrap_or_default();
    [&header(VERSION, contents), contents].concat()
}

fn checksum(version: u32, contents: &[u8]) -> u128 {
    xxh3_128_with_seed(contents, version.into())
}

fn header(version: u32, contents: &[u8]) -> Vec<u8> {
    let length = contents.len() as u64;
    [
        &MAGIC[..],
        &version.to_le_bytes(),
        &length.to_le_bytes(),
        &checksum(version, contents).to_le_bytes(),
    ]
    .concat()
}

/// The contents of a whole, unaltered dump in a version that can be read.
fn unwrap_contents(bytes: &[u8]) -> Result<&[u8], String> {
    if bytes.is_empty() {
        return Err("it is empty".into());
    }
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err("it is not a Tansley dump, or its start is damaged".into());
    }
    let fields = || {
        let (version, rest) = bytes.get(MAGIC.len()..)?.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (sum, contents) = rest.split_first_chunk()?;
        Some((
            u32::from_le_bytes(*version),
            u64::from_le_bytes(*length),
            u128::from_le_bytes(*sum),
            contents,
        ))
    };
    let (version, length, sum, contents) = fields().ok_or("it is truncated, within its header")?;
    let intact = sum == checksum(version, contents);
    match length.checked_sub(contents.len() as u64) {
        Some(0) if intact && version == VERSION => Ok(contents),
        Some(0) if version > VERSION => Err(format!(
            "it is in format {version}, from a newer Tansley{}; this one reads format {VERSION}",
            if intact { "" } else { " or damaged" }
        )),
        Some(missing @ 1..) if !intact => Err(format!(
            "it is truncated: the last {missing} bytes are missing"
        )),
        _ => Err("it is damaged or was altered: its checksum does not match".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dump(version: u32) -> Vec<u8> {
        [&header(version, b"contents")[..], b"contents"].concat()
    }

    #[test]
    fn every_cut_is_called_truncated() {
        let whole = dump(VERSION);
        assert_eq!(unwrap_contents(&whole).unwrap(), b"contents");
        for length in 1..whole.len() {
            assert!(
                unwrap_contents(&whole[..length])
                    .unwrap_err()
                    .contains("truncated"),
                "{length}"
            );
        }
    }

    #[test]
    fn every_flipped_bit_is_called_damage() {
        let whole = dump(VERSION);
        for bit in 0..whole.len() * 8 {
            let mut altered = whole.clone();
            altered[bit / 8] ^= 1 << (bit % 8);
            assert!(
                unwrap_contents(&altered).unwrap_err().contains("damaged"),
                "{bit}"
            );
        }
    }

    #[test]
    fn a_newer_format_is_told_from_damage() {
        let reason = unwrap_contents(&dump(VERSION + 1)).unwrap_err();
        assert!(
            reason.contains("newer") && !reason.contains("damaged"),
            "{reason}"
        );
    }
}
