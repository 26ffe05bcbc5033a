//! Non-stiff integration, by `ode_solvers`' Dormand–Prince method of order 8.
//!
//! The crate takes and judges the steps. Its own dense output serves only an even grid, which
//! drifts, and can get the last point wrong, so the slopes that it asks for are kept and made into a
//! [`Piece`] instead. It also evaluates two stages at the wrong time, so time travels in the state.

use std::cell::RefCell;

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DefaultAllocator, Dim, Dyn, OVector};
use ode_solvers::{Dop853, OutputType};

use super::dense::{self, END, Slopes};
use super::piece::Piece;
use super::run::{Next, Run};
use crate::engine::EngineError;

/// How often, in steps, the crate looks for stiffness.
const STIFFNESS_CHECK: u32 = 50;

/// Integrates for at most `steps` steps. [`Next::Step`] means that it gave up or ran out of them.
pub fn advance(run: &mut Run, steps: usize) -> Result<Next, EngineError> {
    // A vector whose size is known when compiling needs no allocation, and is six times as fast.
    match run.state.len() + usize::from(run.field.system.uses_time) {
        0..=4 => advance_in(Const::<4>, run, steps),
        5..=8 => advance_in(Const::<8>, run, steps),
        9..=16 => advance_in(Const::<16>, run, steps),
        size => advance_in(Dyn(size), run, steps),
    }
}

fn advance_in<D: Dim>(width: D, run: &mut Run, steps: usize) -> Result<Next, EngineError>
where
    DefaultAllocator: Allocator<D>,
{
    let size = run.state.len();
    let mut start = OVector::<f64, D>::zeros_generic(width, Const::<1>);
    start.as_mut_slice()[..size].copy_from_slice(&run.state);
    // The error is averaged over the whole vector, padding included.
    let padding = (size.max(1) as f64 / width.value() as f64).sqrt();
    let (relative, absolute) = (run.field.tolerance * padding, run.field.least_error() * padding);
    let (span, longest) = (run.horizon - run.time, run.longest_step);
    let first = run.step.min(longest).min(span);
    let stint = RefCell::new(Stint::new(run, steps));
    let (safety, shrink, grow, attempts) = (0.9, 0.2, 6.0, 2 * steps as u32 + 50);
    #[rustfmt::skip]
    let mut solver = Dop853::from_param(
        Callbacks(&stint), 0.0, span, span, start, relative, absolute,
        safety, 0.0, shrink, grow, longest, first, attempts, STIFFNESS_CHECK, OutputType::Sparse,
    );
    // Whatever made it give up, the run stands at the last good step and the other method takes over.
    let _ = solver.integrate();
    drop(solver);
    stint.into_inner().next
}

/// One call of the solver, whose time starts at zero.
struct Stint<'r, 'a> {
    run: &'r mut Run<'a>,
    origin: f64,
    reached: f64,
    steps_left: usize,
    /// The stage that the solver asks for next, from 1 to 12.
    stage: usize,
    slopes: Vec<Slopes>,
    piece: Piece,
    scratch: Vec<f64>,
    next: Result<Next, EngineError>,
}

impl<'r, 'a> Stint<'r, 'a> {
    fn new(run: &'r mut Run<'a>, steps_left: usize) -> Self {
        let (size, origin) = (run.state.len(), run.time);
        let mut piece = Piece::new(size);
        piece.terms.iter_mut().zip(&run.state).for_each(|(terms, value)| terms[0] = *value);
        let (slopes, scratch) = (vec![[0.0; 12]; size], vec![0.0; 2 * size]);
        Stint { run, origin, reached: 0.0, steps_left, stage: 1, slopes, piece, scratch, next: Ok(Next::Step) }
    }

    #[inline]
    fn slope(&mut self, state: &[f64], derivative: &mut [f64]) {
        let size = self.slopes.len();
        let (derivative, padding) = derivative.split_at_mut(size);
        let mut time = self.origin;
        padding.iter_mut().for_each(|slope| *slope = 0.0);
        if self.run.field.system.uses_time {
            time += state[size];
            padding[0] = 1.0;
        }
        self.run.field.derivative(time, &state[..size], derivative);
        if self.stage == 1 || self.stage >= 6 {
            let place = self.stage.saturating_sub(5);
            self.slopes.iter_mut().zip(&*derivative).for_each(|(slopes, slope)| slopes[place] = *slope);
        }
        // A step that is tried again keeps its first stage.
        self.stage = if self.stage == 12 { 2 } else { self.stage + 1 };
    }

    /// Passes on a step that the solver has accepted, and says whether to stop.
    fn accept(&mut self, reached: f64, state: &[f64], derivative: &[f64]) -> bool {
        let is_last = reached >= (self.run.horizon - self.origin) * (1.0 - 4.0 * f64::EPSILON);
        self.piece.start = self.run.time;
        self.piece.end = if is_last { self.run.horizon } else { self.origin + reached };
        self.slopes.iter_mut().zip(derivative).for_each(|(slopes, slope)| slopes[END] = *slope);
        dense::extend(
            &mut self.piece,
            reached - self.reached,
            &mut self.slopes,
            &mut self.run.field,
            &mut self.scratch,
        );
        if self.piece.end <= self.piece.start || !self.piece.is_finite() {
            return true;
        }
        self.next = self.run.accept(&self.piece);
        self.piece.terms.iter_mut().zip(state).for_each(|(terms, value)| terms[0] = *value);
        self.slopes.iter_mut().for_each(|slopes| slopes[0] = slopes[END]);
        (self.reached, self.stage, self.steps_left) = (reached, 2, self.steps_left - 1);
        self.steps_left == 0 || self.next != Ok(Next::Step)
    }
}

/// The crate asks for slopes through a shared reference.
struct Callbacks<'s, 'r, 'a>(&'s RefCell<Stint<'r, 'a>>);

impl<D: Dim> ode_solvers::System<f64, OVector<f64, D>> for Callbacks<'_, '_, '_>
where
    DefaultAllocator: Allocator<D>,
{
    fn system(&self, _: f64, state: &OVector<f64, D>, derivative: &mut OVector<f64, D>) {
        self.0.borrow_mut().slope(state.as_slice(), derivative.as_mut_slice());
    }

    fn solout(&mut self, reached: f64, state: &OVector<f64, D>, derivative: &OVector<f64, D>) -> bool {
        self.0.borrow_mut().accept(reached, state.as_slice(), derivative.as_slice())
    }
}
