//! A firing's changes as the fields of one word, so that each lane chooses its firing with one blend
//! for each transition, and needs no table.

use super::lanes::Lanes;
use super::series::TWO_TO_52;
use super::vector::Vector;

/// The changes to as many compartments as fit in a word. A field holds its change plus half its range.
pub struct Packing {
    /// One for each transition.
    pub words: Vec<u64>,
    /// The word that changes nothing.
    pub idle: u64,
    compartments: Vec<usize>,
    bits: u32,
}

impl Packing {
    /// Enough packings for `changes`, none of which is bigger than `largest`.
    pub fn all(changes: &[Vec<(usize, f64)>], largest: f64) -> Vec<Packing> {
        let bits = (largest as u64).ilog2() + 2;
        let mut moved: Vec<usize> = changes.iter().flatten().map(|change| change.0).collect();
        moved.sort_unstable();
        moved.dedup();
        let packing = |compartments: &[usize]| {
            let word = |changes: &[(usize, f64)]| {
                compartments.iter().rev().fold(0, |word, compartment| {
                    let by = changes.iter().find(|change| change.0 == *compartment).map_or(0.0, |change| change.1);
                    word << bits | (by as i64 + (1 << (bits - 1))) as u64
                })
            };
            let words = changes.iter().map(|changes| word(changes)).collect();
            Packing { words, idle: word(&[]), compartments: compartments.to_vec(), bits }
        };
        moved.chunks((u64::BITS / bits) as usize).map(packing).collect()
    }

    /// The word of the first transition whose running sum of rates passes `point`.
    #[inline(always)]
    pub fn choose<V: Vector>(&self, sums: &[Lanes], first: usize, point: V) -> V {
        let mut word = point.word(self.words[0]);
        for (following, sum) in self.words[1..].iter().zip(sums) {
            word = sum.get(point, first).if_at_most(point, point.word(*following), word);
        }
        word
    }

    /// Adds the changes in `word` to the counts, and gives the least of them or zero.
    #[inline(always)]
    pub fn apply<V: Vector>(&self, mut word: V, counts: &mut [Lanes], first: usize) -> V {
        let (field, offset) =
            (word.word((1 << self.bits) - 1), word.splat(TWO_TO_52 + f64::from(1 << (self.bits - 1))));
        let mut least = word.splat(0.0);
        for compartment in &self.compartments {
            let change = word.and(field).or(word.splat(TWO_TO_52)).minus(offset);
            let count = counts[*compartment].get(word, first).plus(change);
            counts[*compartment].set(first, count);
            (least, word) = (least.lesser(count), word.right(self.bits));
        }
        least
    }
}
