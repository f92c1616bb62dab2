//! Source files: reading, decoding and saving them, positions in them, and diagnostics about them.

mod decode;
mod diagnostic;
mod files;
pub mod limits;
mod number;
pub mod parse;
mod pasted;
mod paths;
mod report;
mod save;
pub mod scan;
mod span;
pub mod splice;
mod suggest;
pub mod syntax_hints;

pub use decode::{decode, encoding_of};
pub use diagnostic::{Code, Diagnostic, Severity};
pub use files::Files;
pub use number::{EXACT, number_text, push_number};
pub use pasted::{as_typed, is_invisible};
pub use paths::{beside, is_within_folder};
pub use report::Report;
pub use save::{check_savable, is_same_file, save, save_new, save_with, unwritable};
pub use span::{FileId, SourceFile, Sources, Span, Spanned};
pub use suggest::{closest, listed, may_suggest};
