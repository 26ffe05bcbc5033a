//! The exact method for many replicates at once: Gillespie's (1977) direct method in vector lanes.
//!
//! Every lane has its own replicate and its own clock, and takes one firing in each round. A lane
//! that finishes takes the next replicate. The last few, and any very long one, go on by themselves.

use std::ops::Range;

use super::crew::Crew;
use super::interval::Interval;
use super::job::{Job, MAX_COUNT, MAX_RATE};
use super::lanes::{LANES, Lanes, Mask, lesser};
use super::random::{exponential, uniform};
use super::rejection::Rejection;
use super::series::TWO_TO_52;
use super::tally::Tally;
use crate::engine::EngineError;

/// A round costs the same however few lanes are live, and so many do better by themselves.
const FEWEST_LIVE: u32 = 6;

/// A round's cost grows with the transitions, and that of rejection hardly does.
const MAX_TRANSITIONS: usize = 64;

/// Replicates leave their lanes after this many rounds in which none has finished. A runaway then
/// meets the limit on firings once, and not in every lane.
const MAX_ROUNDS: u32 = 1 << 23;

/// A firing's changes, packed in fields of one word, so that choosing it is one blend.
struct Packing {
    /// For each transition, its changes plus `offset`.
    words: Vec<u64>,
    /// The word that changes nothing.
    idle: u64,
    compartments: Vec<usize>,
}

pub struct Direct<'a> {
    job: &'a Job<'a>,
    /// Each rate's scale, and the register of its shape.
    terms: Vec<(f64, usize)>,
    /// The terms that might be negative.
    doubtful: Vec<(f64, usize)>,
    packings: Vec<Packing>,
    bits: u32,
}

/// What a round has worked out before its firings are applied.
struct Round {
    /// The running sums of the rates.
    sums: Vec<Lanes>,
    /// The chosen word of each packing.
    words: Vec<Lanes<u64>>,
    next: Lanes,
    /// The latest time to which a lane can go without attention.
    stop: Lanes,
    /// When a rate or a trigger next jumps with time.
    date: Lanes,
}

impl<'a> Direct<'a> {
    /// `None` for a model that is better run, or can only be run, one replicate at a time.
    pub fn new(job: &'a Job<'a>) -> Option<Direct<'a>> {
        let network = job.network;
        let largest = network.changes.iter().flatten().fold(1.0, |largest, change| change.1.abs().max(largest));
        let suits = (1..=MAX_TRANSITIONS).contains(&network.changes.len())
            && !network.drifts
            && network.deadlines.results.is_empty()
            && largest < 1e6
            && job.start[..network.size].iter().all(|value| *value < MAX_COUNT / 2.0);
        if !suits {
            return None;
        }
        let scales = network.scales.results.iter().map(|register| job.start[*register]);
        let terms: Vec<_> = scales.zip(network.shapes.results.iter().copied()).collect();

        let mut ranges = Interval::points(&job.start);
        for (range, is_count) in ranges.iter_mut().zip(network.counts.iter().chain([&true])) {
            *range = Interval { low: if *is_count { 0.0 } else { f64::MIN }, high: f64::MAX };
        }
        network.shapes.code.run(&mut ranges);
        let doubtful = terms.iter().copied().filter(|term| !(term.0 >= 0.0 && ranges[term.1].low >= 0.0)).collect();

        let bits = (largest as u64).ilog2() + 2;
        let mut moved: Vec<usize> = network.changes.iter().flatten().map(|change| change.0).collect();
        moved.sort_unstable();
        moved.dedup();
        let packing = |compartments: &[usize]| {
            let word = |changes: &[(usize, f64)]| {
                compartments.iter().rev().fold(0, |word, compartment| {
                    let by = changes.iter().find(|change| change.0 == *compartment).map_or(0.0, |change| change.1);
                    word << bits | (by as i64 + (1 << (bits - 1))) as u64
                })
            };
            let words = network.changes.iter().map(|changes| word(changes)).collect();
            Packing { words, idle: word(&[]), compartments: compartments.to_vec() }
        };
        let packings = moved.chunks((u64::BITS / bits) as usize).map(packing).collect();
        Some(Direct { job, terms, doubtful, packings, bits })
    }

    pub fn run(&self, mut waiting: Range<u64>, tally: &mut Tally) -> Result<(), EngineError> {
        let (mut crew, mut alone) = (Crew::new(self.job), Rejection::new(self.job));
        let zero = Lanes::splat(0.0);
        let (sums, words) = (vec![zero; self.terms.len()], vec![Lanes::splat(0); self.packings.len()]);
        let mut round = Round { sums, words, next: zero, stop: zero, date: zero };
        while !waiting.is_empty() && !tally.is_abandoned() {
            for (lane, replicate) in (0..LANES).zip(&mut waiting) {
                crew.board(lane, tally.cursor(replicate))?;
                self.hold(lane, &mut crew, &mut round);
            }
            self.job.width.run(
                #[inline(always)]
                || self.rounds(&mut crew, &mut round, &mut waiting, tally),
            )?;
            for lane in std::mem::take(&mut crew.live) {
                let path = crew.unload(lane);
                path.settle()?;
                alone.finish(path, tally)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn rounds(
        &self,
        crew: &mut Crew,
        round: &mut Round,
        waiting: &mut Range<u64>,
        tally: &mut Tally,
    ) -> Result<(), EngineError> {
        let (mut rounds, mut first_waiting) = (0, waiting.start);
        while crew.live.0.count_ones() >= FEWEST_LIVE && rounds < MAX_ROUNDS {
            let stirred = crew.stirred();
            let (due, faulty) = self.choose(crew, round);
            for lane in Mask((due.0 | faulty.0 | stirred.0) & crew.live.0) {
                if (faulty.0 | stirred.0) >> lane & 1 == 1 {
                    self.examine(lane, crew, round)?;
                } else {
                    self.record(lane, crew, round, waiting, tally)?;
                }
                if waiting.start != first_waiting {
                    (rounds, first_waiting) = (if tally.is_abandoned() { MAX_ROUNDS } else { 0 }, waiting.start);
                }
            }
            let overdrawn = self.fire(crew, round);
            if let Some(lane) = Mask(overdrawn.0 & crew.live.0).next() {
                self.blame(lane, crew, round)?;
            }
            rounds += 1;
        }
        Ok(())
    }

    /// Draws each lane's next firing. Gives the lanes that pass their stop, and those with a bad rate.
    #[inline(always)]
    fn choose(&self, crew: &mut Crew, round: &mut Round) -> (Mask, Mask) {
        let Crew { registers, generators, .. } = crew;
        let network = self.job.network;
        network.shapes.code.run(registers);
        let mut total = Lanes::splat(0.0);
        for (&(scale, shape), sum) in self.terms.iter().zip(&mut round.sums) {
            let shape = &registers[shape];
            total = Lanes::each(|lane| total[lane] + scale * shape[lane]);
            *sum = total;
        }
        let point = Lanes::each(
            #[inline(always)]
            |lane| uniform(generators.word(lane)) * total[lane],
        );
        for (packing, chosen) in self.packings.iter().zip(&mut round.words) {
            let mut word = Lanes::splat(packing.words[0]);
            for (&following, sum) in packing.words[1..].iter().zip(&round.sums) {
                word = Lanes::each(|lane| if sum[lane] <= point[lane] { following } else { word[lane] });
            }
            *chosen = word;
        }
        let time = &registers[network.size];
        round.next = Lanes::each(
            #[inline(always)]
            |lane| time[lane] + exponential(generators.word(lane)) / total[lane],
        );
        let mut margin = Lanes::each(|lane| MAX_RATE - total[lane]);
        for &(scale, shape) in &self.doubtful {
            let shape = &registers[shape];
            margin = Lanes::each(|lane| lesser(scale * shape[lane], margin[lane]));
        }
        (Mask::of(|lane| round.next[lane] > round.stop[lane]), Mask(!Mask::of(|lane| margin[lane] >= 0.0).0))
    }

    /// Applies the chosen firings, and gives the lanes in which a count has gone below zero.
    #[inline(always)]
    fn fire(&self, crew: &mut Crew, round: &Round) -> Mask {
        let (field, offset) = ((1 << self.bits) - 1, TWO_TO_52 + (1u64 << (self.bits - 1)) as f64);
        let mut signs = Lanes::splat(0u64);
        for (packing, chosen) in self.packings.iter().zip(&round.words) {
            let mut word = *chosen;
            for compartment in &packing.compartments {
                let count = &mut crew.registers[*compartment];
                *count = Lanes::each(|lane| {
                    count[lane] + (f64::from_bits(word[lane] & field | TWO_TO_52.to_bits()) - offset)
                });
                signs = Lanes::each(|lane| signs[lane] | count[lane].to_bits());
                word = Lanes::each(|lane| word[lane] >> self.bits);
            }
        }
        crew.registers[self.job.network.size] = round.next;
        let any = signs.0.iter().fold(0, |any, sign| any | sign);
        if any >> 63 == 0 { Mask::default() } else { Mask::of(|lane| signs[lane] >> 63 == 1) }
    }

    /// Drops the firing that was drawn for a lane whose state or time has been set.
    fn hold(&self, lane: usize, crew: &mut Crew, round: &mut Round) {
        self.packings.iter().zip(&mut round.words).for_each(|(packing, word)| word[lane] = packing.idle);
        let path = &crew.paths[lane];
        round.next[lane] = path.time();
        round.date[lane] = self.job.next_date(path.time());
        round.stop[lane] = path.due().min(round.date[lane].next_down());
    }

    /// Fires the events of a lane, and then reports its bad rate if it still has one.
    #[cold]
    fn examine(&self, lane: usize, crew: &mut Crew, round: &mut Round) -> Result<(), EngineError> {
        let path = crew.unload(lane);
        path.settle()?;
        path.spend(100)?;
        (0..self.terms.len()).try_for_each(|transition| path.rate(transition).map(drop))?;
        crew.load(lane);
        self.hold(lane, crew, round);
        Ok(())
    }

    /// Records a lane up to its next firing, unless the end or a date in the calendar comes first.
    #[inline(never)]
    fn record(
        &self,
        lane: usize,
        crew: &mut Crew,
        round: &mut Round,
        waiting: &mut Range<u64>,
        tally: &mut Tally,
    ) -> Result<(), EngineError> {
        let (path, date) = (&mut crew.paths[lane], round.date[lane]);
        while path.due() < lesser(round.next[lane], date) {
            tally.record(&mut path.cursor, |compartment| crew.registers[compartment][lane]);
        }
        if path.is_finished() {
            match waiting.next() {
                Some(replicate) => crew.board(lane, tally.cursor(replicate))?,
                None => crew.live.0 &= !(1 << lane),
            }
        } else if round.next[lane] >= date {
            let path = crew.unload(lane);
            path.set_time(date);
            path.settle()?;
            crew.load(lane);
        } else {
            round.stop[lane] = lesser(path.due(), date.next_down());
            return Ok(());
        }
        self.hold(lane, crew, round);
        Ok(())
    }

    /// The error of a lane whose last firing has overdrawn a compartment.
    #[cold]
    fn blame(&self, lane: usize, crew: &mut Crew, round: &Round) -> Result<(), EngineError> {
        let path = crew.unload(lane);
        for (transition, changes) in self.job.network.changes.iter().enumerate() {
            let mut words = self.packings.iter().zip(&round.words);
            let possible =
                round.sums[transition][lane] > transition.checked_sub(1).map_or(0.0, |k| round.sums[k][lane]);
            if possible && words.all(|(packing, chosen)| packing.words[transition] == chosen[lane]) {
                changes.iter().try_for_each(|change| path.check_count(transition, change.0))?;
            }
        }
        Ok(())
    }
}
