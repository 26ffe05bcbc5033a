//! The search for the maximum likelihood: Nelder–Mead from several starts, each finished by scoring.

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::neldermead::NelderMead;
use rand::Rng;
use rayon::prelude::*;

use super::FitError;
use super::descent::{Descent, Foothold};
use super::space::Point;
use super::surface::{Spot, Surface};
use crate::engine::Streams;

/// Each start after the first is the best of this many points of a Sobol sequence, since most of a
/// wide box is a plateau on which there is no epidemic.
const DRAWS: usize = 8;
/// The simplex is rebuilt at most this often.
const ROUNDS: usize = 4;
/// A later start must do better by this much, so that rounding never picks among equal fits.
const BETTER: f64 = 1e-6;

pub struct Found {
    pub spot: Spot,
    pub converged: bool,
}

pub fn best(surface: &Surface, starts: usize, streams: Streams) -> Result<Found, FitError> {
    let seed = streams.stream(0).next_u32();
    let search = |index| start(surface, index, seed).map(|spot| minimise(surface, spot));
    let all: Vec<_> = if starts == 1 { vec![search(0)] } else { (0..starts).into_par_iter().map(search).collect() };
    let better = |best: Result<Found, FitError>, next: Result<Found, FitError>| match (&best, &next) {
        (Ok(a), Ok(b)) if b.spot.score.nll < a.spot.score.nll - BETTER => next,
        (Ok(a), Ok(b)) if b.spot.score.nll < a.spot.score.nll + BETTER && b.converged && !a.converged => next,
        (Err(_), Ok(_)) => next,
        _ => best,
    };
    all.into_iter().reduce(better).unwrap_or_else(|| search(0))
}

fn start(surface: &Surface, index: usize, seed: u32) -> Result<Spot, FitError> {
    let space = &surface.space;
    if index == 0 {
        return surface.at(space.point(surface.problem.bounds.iter().map(|bound| bound.start)));
    }
    let draw = |number: usize| {
        let share = |at: usize| f64::from(sobol_burley::sample(((index - 1) * DRAWS + number) as u32, at as u32, seed));
        surface.at(Point::from_fn(space.size(), |at, _| space.low[at] + share(at) * space.width(at)))
    };
    let height = |spot: &Result<Spot, FitError>| spot.as_ref().map_or(f64::INFINITY, |spot| spot.score.nll);
    (1..DRAWS).map(draw).fold(draw(0), |best, next| if height(&next) < height(&best) { next } else { best })
}

fn minimise(surface: &Surface, mut spot: Spot) -> Found {
    for round in 0..ROUNDS {
        let before = spot.score.nll;
        // Later rounds are for a surface with corners, where slopes are no guide and the simplex must finish alone.
        let (lowest, has_shrunk) = simplex(surface, &spot.point, if round == 0 { 1e-3 } else { 1e-10 });
        spot = lowest.filter(|lowest| lowest.score.nll < before).unwrap_or(spot);
        let mut converged = false;
        if let Ok(mut foothold) = Foothold::new(surface, spot.clone(), None) {
            converged = Descent { surface, pull: None, tolerance: 1e-15 }.run(&mut foothold);
            spot = foothold.spot;
        }
        if converged || (round > 0 && has_shrunk && spot.score.nll > before - BETTER) {
            return Found { spot, converged: true };
        }
    }
    Found { spot, converged: false }
}

/// The lowest point that Nelder–Mead finds, and whether its values came within `tolerance` of each other.
fn simplex(surface: &Surface, from: &Point, tolerance: f64) -> (Option<Spot>, bool) {
    let space = &surface.space;
    let mut corners = vec![from.as_slice().to_vec(); space.size() + 1];
    for at in 0..space.size() {
        let inwards = (space.low[at] + space.high[at]) / 2.0 - from[at];
        corners[at + 1][at] += (space.width(at) / 4.0).min(0.2).copysign(inwards);
    }
    let limit = 200 * space.size() as u64;
    let solver = NelderMead::new(corners).with_sd_tolerance(tolerance);
    let run = solver
        .and_then(|solver| Executor::new(Folded(surface), solver).configure(|state| state.max_iters(limit)).run());
    let Ok(run) = run else { return (None, false) };
    let lowest = run.state.get_best_param().and_then(|best| surface.at(space.folded(best)).ok());
    (lowest, run.state.get_iter() < limit)
}

/// The surface, mirrored at its walls. Where the model cannot be run it is infinitely high.
struct Folded<'a>(&'a Surface<'a>);

impl CostFunction for Folded<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, coordinates: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.0.at(self.0.space.folded(coordinates)).map_or(f64::INFINITY, |spot| spot.score.nll))
    }
}
