//! The strings of a run. A value is an index among them. Those in the source come first, and are
//! never collected.

use std::collections::HashMap;
use std::sync::Arc;

use super::world::refusal;
use crate::kernel::Answer;
use crate::source::limits;

const LONGEST_BYTES: usize = 16 << 20;

/// The memory that a string takes besides its characters.
const OVERHEAD_BYTES: usize = 48;

#[derive(Clone)]
pub struct Texts {
    written: Arc<[String]>,
    made: Vec<Arc<str>>,
    bytes: usize,
    collect_at_bytes: usize,
    /// How many bytes have been checked to fit in memory.
    allowed_bytes: usize,
}

/// The texts that a collection has found to be in use.
pub struct Survivors {
    old: Texts,
    new: Texts,
    /// Equal texts become one, so what is kept does not depend on earlier collections.
    positions: HashMap<Arc<str>, i64>,
}

impl Texts {
    pub fn new(written: Arc<[String]>) -> Self {
        Self {
            written,
            made: Vec::new(),
            bytes: 0,
            collect_at_bytes: 0,
            allowed_bytes: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.written.len() + self.made.len()
    }

    pub fn made(&self) -> &[Arc<str>] {
        &self.made
    }

    pub fn get(&self, text: i64) -> &str {
        self.written.get(text as usize).map_or_else(
            || &*self.made[text as usize - self.written.len()],
            String::as_str,
        )
    }

    pub fn add(&mut self, text: &str) -> Answer {
        if text.len() > LONGEST_BYTES {
            return Err(refusal(format!(
                "this string is past the limit of {}",
                limits::size_text(LONGEST_BYTES as u64)
            )));
        }
        if self.bytes > self.allowed_bytes {
            limits::check_memory(2 * self.bytes as u64, "the strings that this step makes")?;
            self.allowed_bytes = 2 * self.bytes;
        }
        Ok(self.push(text.into()))
    }

    fn push(&mut self, text: Arc<str>) -> i64 {
        self.bytes += text.len() + OVERHEAD_BYTES;
        self.made.push(text);
        self.count() as i64 - 1
    }

    pub fn needs_collection(&self) -> bool {
        self.bytes > self.collect_at_bytes
    }

    pub fn allow_garbage(&mut self, record_count: usize) {
        self.collect_at_bytes = (1 << 20) + 2 * self.bytes + 16 * record_count;
    }

    pub fn start_collection(&mut self) -> Survivors {
        let new = Self {
            allowed_bytes: self.allowed_bytes,
            ..Self::new(self.written.clone())
        };
        Survivors {
            old: std::mem::replace(self, new.clone()),
            new,
            positions: HashMap::new(),
        }
    }
}

impl Survivors {
    /// Keeps a string, and returns its new index.
    pub fn keep(&mut self, text: i64) -> i64 {
        let Some(made) = (text as usize).checked_sub(self.old.written.len()) else {
            return text;
        };
        let made = &self.old.made[made];
        *self
            .positions
            .entry(made.clone())
            .or_insert_with(|| self.new.push(made.clone()))
    }

    pub fn finish(self) -> Texts {
        self.new
    }
}
