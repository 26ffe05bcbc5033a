//! Adding up the parts on a calendar, without counting a total twice.

use std::collections::BTreeMap;

use chrono::Datelike;

use super::account::{Account, counted, joined, listed, quoted};
use super::calendar::Calendar;
use super::date::date;
use super::observation::{Observation, Reader};
use super::parts::Part;

/// With fewer other parts, one can equal their sum by chance.
const MANY_PARTS: usize = 5;

type Run<'a> = (Part, &'a [Observation]);

pub struct Tally<'a> {
    pub calendar: &'a Calendar,
    pub is_cumulative: bool,
    pub measure: &'a str,
}

impl Tally<'_> {
    /// The sum for each date, new or cumulative as the observations are, and NaN where none is known.
    pub fn sum(&self, reader: &Reader, observations: &[Observation], account: &mut Account) -> Vec<f64> {
        let runs = observations.chunk_by(|a, b| a.part == b.part);
        let mut runs: Vec<Run> = runs.map(|run| (reader.selection.part(reader.table, run[0].part), run)).collect();
        if runs.iter().all(|(part, _)| part.totals == 0) {
            self.mark_unlabelled_total(&mut runs, account);
        }
        // A total of countries stands for them all. Any other stands for its own country's parts.
        let is_worldwide = runs.iter().any(|(part, _)| super::vocabulary::is_total(&part.country));
        let country = |part: &Part| if is_worldwide { String::new() } else { part.country.clone() };
        let mut depths: BTreeMap<String, (usize, usize)> = BTreeMap::new();
        for (part, _) in &runs {
            let depth = depths.entry(country(part)).or_insert((part.totals, part.totals));
            *depth = (depth.0.min(part.totals), depth.1.max(part.totals));
        }
        let pieces: Vec<&Run> = runs.iter().filter(|(part, _)| part.totals == depths[&country(part)].0).collect();
        let wholes: Vec<&Run> = runs.iter().filter(|(part, _)| part.totals == depths[&country(part)].1).collect();
        let names = |runs: &[&Run]| listed(runs.iter().map(|(part, _)| &part.name));
        let by_pieces = self.add(&pieces, account);
        if depths.values().all(|(least, most)| least == most) {
            if pieces.len() > 1 && self.measure == "cases" {
                account.read(format!("{} parts are added up (--region, --filter): {}.", pieces.len(), names(&pieces)));
                self.note_partial_dates(&pieces, &by_pieces, account);
            }
            if depths.len() > 1 && reader.options.region.is_none() {
                account
                    .note(format!("No region was chosen, so all {} are added up; --region takes one.", depths.len()));
            }
            return by_pieces;
        }
        account.read(format!(
            "The file's own total, {}, is used where it is given, in place of its parts (--region).",
            names(&wholes)
        ));
        let by_wholes = self.add(&wholes, account);
        let differing =
            Vec::from_iter((0..self.calendar.len).filter(|&slot| (by_wholes[slot] - by_pieces[slot]).abs() > 1e-6));
        if !differing.is_empty() {
            let (number, dates) =
                (counted(differing.len(), "date"), joined(differing.iter().map(|&slot| self.calendar.date(slot))));
            account.note(format!("The total of {} is not the sum of its parts on {number}: {dates}.", self.measure));
        }
        by_wholes.iter().zip(by_pieces).map(|(&whole, pieces)| if whole.is_nan() { pieces } else { whole }).collect()
    }

    /// A part with no running total for a date keeps its last one.
    fn add(&self, runs: &[&Run], account: &mut Account) -> Vec<f64> {
        let mut sums = vec![f64::NAN; self.calendar.len];
        for (_, run) in runs {
            let (mut before, mut last_day) = (0.0, 0);
            for seen in run.iter().filter(|seen| !seen.value.is_nan()) {
                let Some(slot) = self.calendar.slot(seen.day) else { continue };
                let year = |day| date(day + 3).year();
                if self.calendar.step == 7 && seen.value < before / 2.0 && year(seen.day) > year(last_day) {
                    account.read("Running totals start again each year.");
                    before = 0.0;
                }
                sums[slot] = if sums[slot].is_nan() { 0.0 } else { sums[slot] } + seen.value - before;
                if self.is_cumulative {
                    (before, last_day) = (seen.value, seen.day);
                }
            }
        }
        if self.is_cumulative { running_total(&sums) } else { sums }
    }

    /// Finds a part that is the sum of the others though its label does not say so.
    fn mark_unlabelled_total(&self, runs: &mut [Run], account: &mut Account) {
        let size = |run: &Run| run.1.iter().map(|seen| seen.value).filter(|value| !value.is_nan()).sum::<f64>();
        let Some(largest) = (0..runs.len()).max_by(|&a, &b| size(&runs[a]).total_cmp(&size(&runs[b]))) else { return };
        let others: Vec<&Run> =
            (0..runs.len()).filter(|&at| at != largest && size(&runs[at]) != 0.0).map(|at| &runs[at]).collect();
        if others.len() < 2 {
            return;
        }
        let (own, rest) = (self.add(&[&runs[largest]], account), self.add(&others, account));
        let pairs = own.iter().zip(&rest).filter(|(own, rest)| **own > 0.0 && !rest.is_nan());
        let (dates, equal) =
            (pairs.clone().count(), pairs.filter(|&(own, rest)| (own - rest).abs() <= own / 100.0).count());
        if dates < 3 || 5 * equal < 4 * dates {
            return;
        }
        let country = runs[largest].0.country.clone();
        let is_alone = others.iter().all(|(part, _)| part.country == country);
        let is_likely = runs[largest].0.may_be_whole || others.len() >= MANY_PARTS;
        if is_likely {
            runs[largest].0.totals = 1;
            runs.iter_mut().filter(|_| !is_alone).for_each(|(part, _)| part.country.clear());
        } else {
            let name = quoted(&runs[largest].0.name);
            account.note(format!("{name} equals the sum of the other parts, and is added to them; if it is their total, choose it with --region."));
        }
    }

    fn note_partial_dates(&self, runs: &[&Run], sums: &[f64], account: &mut Account) {
        let unknown = runs.iter().flat_map(|(_, run)| run.iter()).filter(|seen| seen.value.is_nan());
        let mut slots = Vec::from_iter(
            unknown.filter_map(|seen| self.calendar.slot(seen.day)).filter(|&slot| !sums[slot].is_nan()),
        );
        slots.sort_unstable();
        slots.dedup();
        if !slots.is_empty() {
            let (number, dates) =
                (counted(slots.len(), "date"), joined(slots.iter().map(|&slot| self.calendar.date(slot))));
            account.note(format!("Some parts have no count on {number}, so the sum is of the others: {dates}."));
        }
    }
}

/// The sum of the known counts so far, and NaN where the count is unknown.
pub fn running_total(counts: &[f64]) -> Vec<f64> {
    let mut total = 0.0;
    let next = |&count: &f64| {
        total += if count.is_nan() { 0.0 } else { count };
        total + 0.0 * count
    };
    counts.iter().map(next).collect()
}
