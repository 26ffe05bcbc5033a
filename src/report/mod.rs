//! Markdown, figures and HTML.

pub mod chart;
