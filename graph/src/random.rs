//! Random streams that depend on what they are for, and never on which thread asks.

use rand::SeedableRng;

/// The generator behind every random choice. Its output is the same on every platform.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A position in a tree of independent random streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seed(u64);

impl Seed {
    /// The root for a statement's `SEED`.
    pub fn new(seed: u64) -> Self {
        Self(0).child(seed)
    }

    /// The stream of the numbered part (a sweep, a node) of this one.
    #[inline]
    pub fn child(self, index: u64) -> Self {
        // SplitMix64: a Weyl sequence through a mixer in which every bit affects every other.
        let mut z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(z ^ (z >> 31))
    }

    /// The stream of the named stage of this one.
    pub fn stage(self, name: &str) -> Self {
        name.bytes().fold(self, |seed, byte| seed.child(byte.into()))
    }

    /// A fresh stream on each call.
    pub fn advance(&mut self) -> Self {
        *self = self.child(u64::MAX - 1);
        self.child(0)
    }

    /// 64 random bits, for when one draw is all that is needed.
    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// One draw from `0..bound`.
    #[inline]
    pub fn below(self, bound: u64) -> u64 {
        ((u128::from(self.0) * u128::from(bound)) >> 64) as u64
    }

    /// One draw from `[0, 1)`.
    #[inline]
    pub fn unit(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A generator, for many draws.
    pub fn random(self) -> Random {
        Random::seed_from_u64(self.0)
    }
}
