//! Profile-likelihood intervals for any function of the parameters.
//!
//! The minimum of the NLL plus a spring on the quantity is a point of the quantity's profile,
//! wherever the spring is anchored, and the spring's force there is the profile's slope. So each end
//! is found by Newton's method on √(2·rise), which is nearly straight, and no parameter has to be
//! solved for in terms of the quantity.

use nalgebra::DMatrix;

use super::descent::{Descent, Foothold, Pull, Quantity};
use super::space::Point;
use super::surface::{Spot, Surface, information};
use super::{FitError, Interval, Z95};

const MAX_POINTS: usize = 80;
/// The spring's stiffness, in units of the profile's own curvature.
const STIFFNESS: f64 = 25.0;

pub fn interval(surface: &Surface, best: Spot, quantity: Quantity) -> Result<Interval, FitError> {
    let mut top = Foothold::new(surface, best, Some(quantity))?;
    // A quantity that moves in steps, such as the day of the peak, has no slope to follow. Its trend
    // across the region of confidence is followed instead, and it is read at the ends of that.
    let is_stepped = gradient(&top).iter().all(|slope| *slope == 0.0);
    let trend = if is_stepped { trend(surface, &top, quantity)? } else { Point::zeros(0) };
    let along_trend = |point: &Point| Ok(trend.dot(point));
    let followed: Quantity = if is_stepped { &along_trend } else { quantity };
    if is_stepped {
        top = Foothold::new(surface, top.spot, Some(followed))?;
    }
    let centre = quantity(&top.spot.point)?;
    let [low, high] = [-1.0, 1.0].map(|side| {
        let (value, point, is_bound) = end(surface, &top, followed, side)?;
        Ok::<_, FitError>((if is_stepped { quantity(&point)? } else { value }, is_bound))
    });
    let ((low, low_is_bound), (high, high_is_bound)) = (low?, high?);
    Ok(Interval { low: low.min(centre), high: high.max(centre), low_is_bound, high_is_bound })
}

fn gradient(at: &Foothold) -> Point {
    Point::from_fn(at.slopes.len(), |index, _| at.slopes[index][at.spot.means.len()])
}

fn covariance(surface: &Surface, at: &Foothold, free: impl Fn(usize) -> bool) -> DMatrix<f64> {
    surface.covariance(&information(&at.slopes, &surface.weights(&at.spot)), free)
}

/// The slopes of the plane through the quantity's values two standard errors out along each principal axis.
fn trend(surface: &Surface, top: &Foothold, quantity: Quantity) -> Result<Point, FitError> {
    let axes = covariance(surface, top, |_| true).symmetric_eigen();
    let mut trend = Point::zeros(surface.space.size());
    for (axis, variance) in axes.eigenvectors.column_iter().zip(&axes.eigenvalues).filter(|pair| *pair.1 > 0.0) {
        let reach = 2.0 * variance.sqrt();
        let [ahead, behind] =
            [reach, -reach].map(|reach| quantity(&surface.space.moved(&top.spot.point, &(axis * reach))));
        trend += axis * ((ahead? - behind?) / (2.0 * reach));
    }
    Ok(trend)
}

/// One end: its value, the parameters there, and whether the bounds rather than the data set it.
fn end(surface: &Surface, top: &Foothold, quantity: Quantity, side: f64) -> Result<(f64, Point, bool), FitError> {
    let space = &surface.space;
    let mut here = top.clone();
    // Values are multiplied by `side`, so that outwards is always up.
    let mut value = side * top.pulled.unwrap_or_default();
    let (mut inside, mut outside) = (value, f64::INFINITY);
    let (mut root, mut force, mut error) = (0.0, 0.0, 0.0);
    for count in 0..MAX_POINTS {
        let (point, slopes) = (&here.spot.point, gradient(&here));
        let is_spent = (0..space.size()).all(|at| slopes[at] == 0.0 || space.blocks(point, at, side * slopes[at]));
        if is_spent && root < Z95 {
            return Ok((side * value, point.clone(), slopes.iter().any(|slope| *slope != 0.0)));
        }
        let spread = |free: &dyn Fn(usize) -> bool| slopes.dot(&(covariance(surface, &here, free) * &slopes)).sqrt();
        let errors = [spread(&|at| !space.is_on_wall(point, at)), if count == 0 { spread(&|_| true) } else { error }];
        error = errors.into_iter().find(|error| *error > 0.0).unwrap_or(f64::MIN_POSITIVE);
        let newton = if root > 1e-3 && force > 0.0 { (Z95 - root) * root / force } else { Z95 * error };
        if (root - Z95).abs() < 1e-4 || outside - inside <= 1e-9 * value.abs().max(error) {
            let is_held =
                (0..space.size()).any(|at| space.is_on_wall(point, at) && !space.is_on_wall(&top.spot.point, at));
            return Ok((side * (value + newton).clamp(inside, outside), point.clone(), is_held));
        }
        let mut target = value + newton.min(3.0 * error);
        let mut expected = if root > 0.5 { force * Z95 / root } else { (2.0 * force).max(Z95 / error) };
        if !(inside < target && target < outside) && outside.is_finite() {
            (target, expected) = ((inside + outside) / 2.0, force.min(Z95 / error));
        }
        // Next to a bound, or where the model fits badly, the profile is steeper than the information says.
        let scale = if root > 0.5 && force > 0.0 { error.min(root / force) } else { error };
        let stiffness = STIFFNESS / (scale * scale);
        let anchor = target + expected / stiffness;
        let pull = Some(Pull { quantity, towards: side * anchor, stiffness });
        let has_converged = Descent { surface, pull, tolerance: 1e-8 }.run(&mut here);
        let before = std::mem::replace(&mut value, side * here.pulled.unwrap_or_default());
        root = (2.0 * (here.spot.score.nll - top.spot.score.nll)).max(0.0).sqrt();
        force = stiffness * (anchor - value);
        if root < Z95 {
            inside = inside.max(value);
            // A point short of the profile may have looked outside, and is now passed.
            outside = if outside <= inside { f64::INFINITY } else { outside };
        } else if value > inside {
            outside = outside.min(value);
        }
        // The quantity levels off, or the model cannot be run any further out.
        let is_stuck = !has_converged || error < 1e-9 * value.abs();
        if root < Z95 - 1e-4 && is_stuck && (value - before).abs() <= 1e-10 * value.abs() {
            return Ok((side * value, here.spot.point, !has_converged));
        }
    }
    Err(FitError::Quantity(format!("its profile likelihood was not traced within {MAX_POINTS} points")))
}
