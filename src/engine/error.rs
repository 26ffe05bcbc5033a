//! Why a run gave no result. A run never gives part of one.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EngineError {
    #[error("the rate of transition `{transition}` is {rate} at t = {time}")]
    BadRate { transition: String, rate: f64, time: f64 },
    #[error("`{compartment}` starts at {value}, and {why}")]
    BadStart { compartment: String, value: f64, why: &'static str },
    #[error("transition `{transition}` would take `{compartment}` below zero at t = {time}")]
    Overdrawn { transition: String, compartment: String, time: f64 },
    /// The run broke down: a solver gave up, or events set each other off without end.
    #[error("the run failed at t = {time}: {cause}")]
    Failed { time: f64, cause: String, help: String },
    /// This engine cannot treat the model rightly, or the request is past a limit.
    #[error("{cause}")]
    Refused { cause: String, help: String },
}

impl EngineError {
    /// What to do about it.
    pub fn help(&self) -> &str {
        match self {
            EngineError::BadRate { .. } => "a rate must be finite and not negative; check its formula and parameters",
            EngineError::BadStart { .. } => "check the model's `initial` and the parameters that it uses",
            EngineError::Overdrawn { .. } => "make the rate zero whenever the compartment has too few to give",
            EngineError::Failed { help, .. } | EngineError::Refused { help, .. } => help,
        }
    }
}
