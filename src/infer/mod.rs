//! Estimates from case data.

pub mod fit;
pub mod renewal;
