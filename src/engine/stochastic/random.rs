//! Random numbers, drawn many at a time from generators that a replicate's ChaCha stream seeds.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::series::{ln, sin_pi};
use super::width::Width;

/// `N` independent copies of xoshiro256++ (Blackman and Vigna, 2021), stored word by word.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Generators<const N: usize>([[u64; N]; 4]);

impl<const N: usize> Generators<N> {
    pub fn unseeded() -> Self {
        Generators([[0; N]; 4])
    }

    pub fn seed(&mut self, lane: usize, stream: &mut ChaCha8Rng) {
        self.0.iter_mut().for_each(|words| words[lane] = stream.next_u64());
    }

    #[inline(always)]
    pub fn word(&mut self, lane: usize) -> u64 {
        let [a, b, c, d] = &mut self.0;
        let word = a[lane].wrapping_add(d[lane]).rotate_left(23).wrapping_add(a[lane]);
        let (left, right) = (c[lane] ^ a[lane], d[lane] ^ b[lane]);
        c[lane] = left ^ (b[lane] << 17);
        b[lane] ^= left;
        a[lane] ^= right;
        d[lane] = right.rotate_left(45);
        word
    }
}

/// In [0, 1), with 52 bits.
#[inline(always)]
pub fn uniform(word: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | word >> 12) - 1.0
}

/// With mean 1, and never 0.
#[inline(always)]
pub fn exponential(word: u64) -> f64 {
    -ln(uniform(word) + f64::EPSILON / 2.0)
}

/// A standard normal, by the Box–Muller transform.
#[inline(always)]
pub fn normal(first: u64, second: u64) -> f64 {
    (2.0 * exponential(first)).sqrt() * sin_pi(uniform(second) - 0.5)
}

/// The `index`th word of the SplitMix64 sequence that starts from `salt`.
pub fn hashed(salt: u64, index: usize) -> u64 {
    let word = salt.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

const SOURCES: usize = 8;
pub const BATCH: usize = 64;

/// The random numbers of one replicate that runs by itself.
pub struct Draws {
    generators: Generators<SOURCES>,
    width: Width,
    pub uniforms: [f64; BATCH],
    pub exponentials: [f64; BATCH],
    /// How many pairs of `uniforms` and `exponentials` have been used.
    pub used: usize,
    normals: [f64; BATCH],
    used_normals: usize,
}

impl Draws {
    pub fn new(width: Width) -> Draws {
        let (uniforms, exponentials, normals) = ([0.0; BATCH], [0.0; BATCH], [0.0; BATCH]);
        let generators = Generators::unseeded();
        Draws { generators, width, uniforms, exponentials, used: BATCH, normals, used_normals: BATCH }
    }

    pub fn seed(&mut self, stream: &mut ChaCha8Rng) {
        (0..SOURCES).for_each(|lane| self.generators.seed(lane, stream));
        (self.used, self.used_normals) = (BATCH, BATCH);
    }

    /// A uniform and an exponential.
    #[inline(always)]
    pub fn pair(&mut self) -> (f64, f64) {
        if self.used >= BATCH {
            self.refill();
        }
        self.used += 1;
        (self.uniforms[self.used - 1], self.exponentials[self.used - 1])
    }

    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        if self.used_normals >= BATCH {
            self.refill_normals();
        }
        self.used_normals += 1;
        self.normals[self.used_normals - 1]
    }

    pub fn word(&mut self) -> u64 {
        self.pair().0.to_bits()
    }

    #[inline(never)]
    pub fn refill(&mut self) {
        self.used = 0;
        let Draws { generators, uniforms, exponentials, .. } = self;
        self.width.run(
            #[inline(always)]
            || {
                let [first, second] = words(generators);
                for index in 0..BATCH {
                    (uniforms[index], exponentials[index]) = (uniform(first[index]), exponential(second[index]));
                }
            },
        );
    }

    #[inline(never)]
    fn refill_normals(&mut self) {
        self.used_normals = 0;
        let Draws { generators, normals, .. } = self;
        self.width.run(
            #[inline(always)]
            || {
                let [first, second] = words(generators);
                for index in 0..BATCH {
                    normals[index] = normal(first[index], second[index]);
                }
            },
        );
    }
}

#[inline(always)]
fn words(generators: &mut Generators<SOURCES>) -> [[u64; BATCH]; 2] {
    let (mut words, mut copy) = ([[0; BATCH]; 2], generators.clone());
    for round in words.as_flattened_mut().as_chunks_mut::<SOURCES>().0 {
        for (lane, word) in round.iter_mut().enumerate() {
            *word = copy.word(lane);
        }
    }
    *generators = copy;
    words
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::engine::Streams;

    #[test]
    fn a_lane_gives_the_words_of_the_reference_generator() {
        let (mut ours, mut stream) = (Generators::<4>::unseeded(), Streams::new(1, "words").stream(0));
        let mut theirs = Xoshiro256PlusPlus::from_rng(&mut stream.clone());
        ours.seed(2, &mut stream);
        assert!((0..100).all(|_| ours.word(2) == theirs.next_u64()));
    }

    #[test]
    fn draws_have_their_distributions() {
        let mut draws = Draws::new(Width::chosen());
        draws.seed(&mut Streams::new(1, "draws").stream(0));
        let gauss = Normal::standard();
        let as_uniform: [&dyn Fn(&mut Draws) -> f64; 3] =
            [&|d| d.pair().0, &|d| libm::exp(-d.pair().1), &|d| gauss.cdf(d.normal())];
        for draw in as_uniform {
            let mut sample: Vec<f64> = (0..100_000).map(|_| draw(&mut draws)).collect();
            sample.sort_by(f64::total_cmp);
            let gap = sample.iter().enumerate().map(|(rank, u)| (u - rank as f64 / 1e5).abs()).fold(0.0, f64::max);
            // Kolmogorov's critical value at 0.1%.
            assert!(gap * 1e5f64.sqrt() < 1.95, "{gap}");
        }
    }
}
