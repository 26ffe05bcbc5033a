//! Where each parameter came from, what is wrong with that, and what rests on it.

mod audit;
mod citation;
mod dimension;
mod influence;
mod trace;
mod units;

pub use audit::{Audited, audit};
pub use citation::Publication;
pub use influence::{Influence, Sourcing, influences};
pub use trace::trace;
