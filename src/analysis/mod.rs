//! Equilibria and R0.
