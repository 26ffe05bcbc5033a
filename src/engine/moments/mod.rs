//! Mean and covariance equations.
