//! Memory that a [`Program`](super::Program) and its runtime share, and that the runtime may
//! resize.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};

use super::caches;

/// A vector of words, laid out so that compiled code can find its start and length. A real is
/// stored as its bits.
#[repr(C)]
pub struct Region {
    /// Always the start and length of `words`.
    pub(super) start: *mut i64,
    pub(super) length: usize,
    words: Vec<i64>,
}

// SAFETY: the pointer only aliases the vector's own memory.
unsafe impl Send for Region {}

impl Region {
    #[inline]
    pub fn push(&mut self, word: i64) {
        self.append(1, |words| words.push(word));
    }

    /// Lets `fill` add about `count` words.
    #[inline]
    pub fn append(&mut self, count: usize, fill: impl FnOnce(&mut Vec<i64>)) {
        let length = self.words.len() + count;
        let guard = RefreshOnDrop(self);
        caches::make_room(&mut guard.0.words, length);
        fill(&mut guard.0.words);
    }

    #[inline]
    pub fn resize(&mut self, length: usize, fill: i64) {
        self.append(length.saturating_sub(self.words.len()), |words| {
            words.resize(length, fill)
        });
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.words.truncate(length);
        self.refresh();
    }

    pub fn reals_mut(&mut self) -> &mut [f64] {
        // SAFETY: the two types have the same size and alignment, and any bits are valid as either.
        unsafe { std::slice::from_raw_parts_mut(self.words.as_mut_ptr().cast(), self.words.len()) }
    }

    pub fn reals(&self) -> &[f64] {
        // SAFETY: the two types have the same size and alignment, and any bits are a real.
        unsafe { std::slice::from_raw_parts(self.words.as_ptr().cast(), self.words.len()) }
    }

    /// Must follow anything that may move or resize the vector.
    #[inline]
    fn refresh(&mut self) {
        self.start = self.words.as_mut_ptr();
        self.length = self.words.len();
    }
}

/// Keeps a region's pointer valid even if a panic comes after its vector has moved.
struct RefreshOnDrop<'r>(&'r mut Region);

impl Drop for RefreshOnDrop<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.refresh();
    }
}

impl From<Vec<i64>> for Region {
    fn from(mut words: Vec<i64>) -> Self {
        Self {
            start: words.as_mut_ptr(),
            length: words.len(),
            words,
        }
    }
}

impl Clone for Region {
    fn clone(&self) -> Self {
        self.words.clone().into()
    }

    fn clone_from(&mut self, source: &Self) {
        self.words.clear();
        self.append(source.len(), |words| words.extend_from_slice(source));
    }
}

impl Deref for Region {
    type Target = [i64];

    #[inline]
    fn deref(&self) -> &[i64] {
        &self.words
    }
}

impl DerefMut for Region {
    #[inline]
    fn deref_mut(&mut self) -> &mut [i64] {
        &mut self.words
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_panic_while_filling_leaves_the_pointer_valid() {
        let mut region = Region::from(vec![1, 2]);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            region.append(1, |words| {
                words.resize(1 << 16, 7);
                panic!("the vector has moved");
            });
        }));
        assert!(outcome.is_err());
        assert_eq!(region.start.cast_const(), region.words.as_ptr());
        assert_eq!(region.length, 1 << 16);
    }
}
