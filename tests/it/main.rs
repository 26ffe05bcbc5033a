//! Tests of the product as its users run it, in one binary so that linking is done once.

mod cases;
mod fits;
mod sbml;
mod studies;
mod support;
mod trust;
