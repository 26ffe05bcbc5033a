//! The mean-field equations.
