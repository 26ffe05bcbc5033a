//! The exact method for one replicate at a time, by rejection.
//!
//! Candidates come at the upper bounds of the rates, and each fires with the chance that its true
//! rate bears to its bound. That thins a Poisson process to exactly the model's, also when rates vary
//! with time. Most candidates fall under the lower bound, and fire with no rate computed at all.
//!
//! Thanh, Priami and Zunino (2014), "Efficient rejection-based simulation of biochemical reactions
//! with stochastic noise and delays".

use super::bounds::Bounds;
use super::job::Job;
use super::path::Path;
use super::random::{BATCH, Draws};
use super::tally::Tally;
use crate::engine::EngineError;

/// After this many rejections the bounds are tightened, unless as many candidates have fired.
const REJECTIONS: u64 = 32;

/// A transition's first two changes, padded with the spare register so that firing needs no loop.
#[derive(Clone, Copy)]
struct Jump {
    compartments: [u32; 2],
    by: [f64; 2],
    has_more: bool,
}

/// Why the inner loop stopped.
enum Pause {
    OutOfDraws,
    /// The next candidate comes at this time, past a time to record or the end of the window.
    Due(f64),
    Left(usize),
    Rejected(usize),
}

pub struct Rejection {
    pub draws: Draws,
    bounds: Bounds,
    jumps: Vec<Jump>,
}

impl Rejection {
    pub fn new(job: &Job) -> Rejection {
        let jump = |changes: &Vec<(usize, f64)>| {
            let pair = [0, 1].map(|index| changes.get(index).copied().unwrap_or((job.network.size + 1, 0.0)));
            Jump { compartments: pair.map(|c| c.0 as u32), by: pair.map(|c| c.1), has_more: changes.len() > 2 }
        };
        let jumps = job.network.changes.iter().map(jump).collect();
        Rejection { draws: Draws::new(job.width), bounds: Bounds::new(job), jumps }
    }

    /// Takes `path` from where it is to the end.
    pub fn finish(&mut self, path: &mut Path, tally: &mut Tally) -> Result<(), EngineError> {
        self.draws.seed(&mut path.stream);
        self.advance(path, tally, u64::MAX)
    }

    /// Goes on to the end, or for about `candidates` candidates.
    pub fn advance(&mut self, path: &mut Path, tally: &mut Tally, candidates: u64) -> Result<(), EngineError> {
        self.bounds.reset(path)?;
        path.job.width.run(
            #[inline(always)]
            || {
                let enough = path.firings.saturating_add(candidates);
                let (mut rejections, mut counted_from) = (0, path.firings);
                loop {
                    match self.fire_while_in_bounds(path)? {
                        Pause::OutOfDraws if path.firings >= enough || tally.is_abandoned() => return Ok(()),
                        Pause::OutOfDraws => {
                            self.draws.refill();
                            path.spend(BATCH)?;
                        }
                        Pause::Due(time) => {
                            path.record_before(time.min(self.bounds.until), tally);
                            if path.is_finished() {
                                return Ok(());
                            }
                            if time >= self.bounds.until {
                                self.draws.used += 1;
                                self.bounds.pass_window(path)?;
                            }
                        }
                        Pause::Left(transition) => self.bounds.follow(transition, path)?,
                        Pause::Rejected(transition) => {
                            rejections += 1;
                            if rejections == REJECTIONS {
                                if path.firings - counted_from <= 2 * REJECTIONS {
                                    self.bounds.tighten(transition, path)?;
                                }
                                (rejections, counted_from) = (0, path.firings);
                            }
                        }
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn fire_while_in_bounds(&mut self, path: &mut Path) -> Result<Pause, EngineError> {
        let Rejection { draws, bounds, jumps } = self;
        let stop = path.due().min(bounds.until.next_down());
        // A total of −0 would give a wait of −∞.
        let (total, mean_wait) = (bounds.total, 1.0 / bounds.total.abs());
        let (mut time, mut used) = (path.time(), draws.used);
        let pause = loop {
            if used >= BATCH {
                break Pause::OutOfDraws;
            }
            let next = time + draws.exponentials[used] * mean_wait;
            if next > stop {
                break Pause::Due(next);
            }
            let (transition, level) = bounds.upper.find(draws.uniforms[used] * total);
            (time, used) = (next, used + 1);
            if level >= bounds.lower[transition] {
                path.set_time(time);
                if level >= path.rate(transition)? {
                    break Pause::Rejected(transition);
                }
            }
            let jump = &jumps[transition];
            let mut apply = |compartment: usize, by: f64| {
                path.values[compartment] += by;
                bounds.ranges[compartment].contains(path.values[compartment])
            };
            let [first, second] = jump.compartments;
            let mut inside = apply(first as usize, jump.by[0]) & apply(second as usize, jump.by[1]);
            if jump.has_more {
                for &(compartment, by) in &path.job.network.changes[transition][2..] {
                    inside &= apply(compartment, by);
                }
            }
            if !inside {
                break Pause::Left(transition);
            }
        };
        path.set_time(time);
        draws.used = used;
        Ok(pause)
    }
}
