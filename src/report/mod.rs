//! Markdown, figures, CSV and HTML. Everything here gives text, and the pipeline writes it.

pub mod chart;
mod document;
mod figures;
mod front;
mod markdown;
pub mod numbers;
pub mod site;
mod study;
pub mod tables;

pub use document::{Document, PARTIAL, WRITTEN_BY};
pub use front::{Summary, Tally, provenance_page, scorecard};
pub use markdown::plural;
pub use study::{Evidence, Report};
