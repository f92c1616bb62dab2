//! Models in other programs' formats, translated into the text of one of our languages.

pub mod xmile;
