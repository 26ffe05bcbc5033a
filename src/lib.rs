//! Turns an epidemic-modelling paper into a notebook that anyone can rerun.

mod analysis;
mod cli;
mod data;
mod engine;
mod expr;
mod infer;
mod model;
mod report;

pub use cli::run;
