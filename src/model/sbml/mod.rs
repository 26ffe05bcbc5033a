//! SBML, in and out.
