//! Ensembles of random paths.
