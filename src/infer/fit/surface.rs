//! The negative log-likelihood over the box of the bounds, with its slopes and its curvature.

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::DMatrix;

use super::likelihood::{Sample, Score};
use super::space::{Point, Space};
use super::{FitError, FitProblem, Likelihood};

const MAX_PARAMETERS: usize = 50;

pub struct Surface<'a> {
    pub problem: &'a FitProblem<'a>,
    pub sample: Sample,
    pub space: Space<'a>,
    pub evaluations: AtomicUsize,
}

/// The surface at a point.
#[derive(Clone)]
pub struct Spot {
    pub point: Point,
    /// The expectation of each usable row.
    pub means: Vec<f64>,
    pub score: Score,
}

impl<'a> Surface<'a> {
    pub fn new(problem: &'a FitProblem<'a>) -> Result<Surface<'a>, FitError> {
        let count = problem.bounds.len();
        if !(1..=MAX_PARAMETERS).contains(&count) {
            return Err(FitError::PastLimit { what: "parameters", count, limit: MAX_PARAMETERS });
        }
        let (sample, space) = (Sample::new(problem.observed, problem.likelihood), Space::new(&problem.bounds)?);
        let surface = Surface { problem, sample, space, evaluations: AtomicUsize::new(0) };
        let (rows, unknowns) = (surface.sample.rows.len(), surface.unknowns());
        if rows < unknowns { Err(FitError::TooFewRows { rows, unknowns }) } else { Ok(surface) }
    }

    /// The parameters, and the likelihood's own.
    pub fn unknowns(&self) -> usize {
        self.space.size() + usize::from(self.problem.likelihood != Likelihood::Poisson)
    }

    /// A prediction for every row, usable or not.
    pub fn predict(&self, values: &[f64]) -> Result<Vec<f64>, FitError> {
        self.evaluations.fetch_add(1, Ordering::Relaxed);
        let predicted = (self.problem.predict)(values).map_err(FitError::Prediction)?;
        let (count, rows) = (predicted.len(), self.problem.observed.len());
        if count != rows {
            return Err(FitError::Prediction(format!("it has {count} rows where the data have {rows}")));
        }
        match self.sample.rows.iter().find(|row| !predicted[**row].is_finite()) {
            Some(row) => Err(FitError::Prediction(format!("row {} comes to {}", row + 1, predicted[*row]))),
            None => Ok(predicted),
        }
    }

    pub fn means(&self, values: &[f64]) -> Result<Vec<f64>, FitError> {
        let predicted = self.predict(values)?;
        Ok(self.sample.rows.iter().map(|row| self.sample.mean(predicted[*row])).collect())
    }

    pub fn at(&self, point: Point) -> Result<Spot, FitError> {
        let means = self.means(&self.space.values(&point))?;
        let score = self.sample.score(&means);
        if !score.nll.is_finite() {
            return Err(FitError::Prediction("it is so far from the data that the likelihood overflows".into()));
        }
        Ok(Spot { point, means, score })
    }

    /// The slope of each usable row's expectation, by coordinate and then by row.
    pub fn slopes(&self, spot: &Spot) -> Result<Vec<Vec<f64>>, FitError> {
        self.space.slopes(&spot.point, &spot.means, |point| self.means(&self.space.values(point)))
    }

    /// One over the variance of each usable row.
    pub fn weights(&self, spot: &Spot) -> Vec<f64> {
        spot.means.iter().map(|mean| 1.0 / self.sample.variance(*mean, spot.score)).collect()
    }

    /// The covariance of the coordinates in `free`, with the others fixed. Where the information says
    /// nothing, it is that of a wide spread within the bounds.
    pub fn covariance(&self, information: &DMatrix<f64>, free: impl Fn(usize) -> bool) -> DMatrix<f64> {
        let size = self.space.size();
        let precision = DMatrix::from_fn(size, size, |row, column| {
            let spread = self.space.width(row).min(1.0);
            let prior = if row == column { 1.0 / (spread * spread) + 1e-13 * information[(row, row)] } else { 0.0 };
            prior + if free(row) && free(column) { information[(row, column)] } else { 0.0 }
        });
        let inverse = precision.cholesky().map_or_else(|| DMatrix::zeros(size, size), |factor| factor.inverse());
        inverse.map_with_location(|row, column, entry| if free(row) && free(column) { entry } else { 0.0 })
    }
}

/// Σ weight·a·b over the rows.
pub fn weighted(weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
}

/// Fisher's information, JᵀWJ.
pub fn information(slopes: &[Vec<f64>], weights: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(slopes.len(), slopes.len(), |row, column| weighted(weights, &slopes[row], &slopes[column]))
}
