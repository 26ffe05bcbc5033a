//! A number for each of several replicates that advance together.

use std::ops::{Index, IndexMut};

use super::code::Value;
use crate::expr::{Binary, Unary};

/// The same on every processor, so that the order in which results are summed is too.
pub const LANES: usize = 32;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Lanes<T = f64>(pub [T; LANES]);

impl<T: Copy + Default> Lanes<T> {
    #[inline(always)]
    pub fn splat(value: T) -> Self {
        Lanes([value; LANES])
    }

    #[inline(always)]
    pub fn each(mut value: impl FnMut(usize) -> T) -> Self {
        let mut lanes = Lanes::splat(T::default());
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }
}

impl<T> Index<usize> for Lanes<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T> IndexMut<usize> for Lanes<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}

/// A set of lanes, which iterates from the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mask(pub u32);

impl Mask {
    #[inline(always)]
    pub fn of(holds: impl Fn(usize) -> bool) -> Mask {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u64::from(holds(lane)) << lane;
        }
        Mask(bits as u32)
    }
}

impl Iterator for Mask {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        lane
    }
}

/// The smaller, or `b` if either is NaN. Unlike `f64::min` it is one vector instruction.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger, or `b` if either is NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Value for Lanes {
    #[inline(always)]
    fn unary(operator: Unary, a: &Lanes) -> Lanes {
        match operator {
            Unary::Negate => Lanes::each(|lane| -a[lane]),
            Unary::Sqrt => Lanes::each(|lane| a[lane].sqrt()),
            Unary::Floor => Lanes::each(|lane| a[lane].floor()),
            _ => one_by_one(&|lane| operator.apply(a[lane])),
        }
    }

    #[inline(always)]
    fn binary(operator: Binary, a: &Lanes, b: &Lanes) -> Lanes {
        macro_rules! in_vectors {
            ($($name:ident)*) => {
                match operator {
                    $(Binary::$name => Lanes::each(|lane| Binary::$name.apply(a[lane], b[lane])),)*
                    Binary::Power => one_by_one(&|lane| operator.apply(a[lane], b[lane])),
                }
            };
        }
        in_vectors!(Add Subtract Multiply Divide Min Max Less LessOrEqual Greater GreaterOrEqual Equal NotEqual And Or)
    }

    #[inline(always)]
    fn choose(condition: &Lanes, then: &Lanes, otherwise: &Lanes) -> Lanes {
        Lanes::each(|lane| f64::choose(&condition[lane], &then[lane], &otherwise[lane]))
    }
}

#[inline(never)]
fn one_by_one(value: &dyn Fn(usize) -> f64) -> Lanes {
    Lanes::each(value)
}
