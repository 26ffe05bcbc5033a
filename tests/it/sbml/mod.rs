//! SBML.
