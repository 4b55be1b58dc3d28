//! A set of small integers that tells each member's rank at the cost of one cache line.

use crate::{Buffer, Context, Result};

/// A bitmap. Each word of 32 bits lies beside the count of the members before it.
pub struct Ranks(Buffer<(u32, u32)>);

impl Ranks {
    /// The bytes that one takes for numbers up to `largest`.
    pub fn bytes(largest: u32) -> u64 {
        8 * (u64::from(largest) / 32 + 1)
    }

    /// The set of the numbers, up to `largest`, that `fill` hands to its argument.
    pub fn new(
        ctx: &Context,
        largest: u32,
        fill: impl FnOnce(&mut dyn FnMut(&[u32])) -> Result<()>,
    ) -> Result<Self> {
        let mut words = ctx.filled(largest as usize / 32 + 1, (0u32, 0))?;
        fill(&mut |numbers| {
            numbers.iter().for_each(|number| words[*number as usize / 32].0 |= 1 << (number % 32));
        })?;
        let mut before = 0u32;
        for (bits, rank) in words.iter_mut() {
            *rank = before;
            before = before.saturating_add(bits.count_ones());
        }
        Ok(Self(words))
    }

    /// The members, in ascending order.
    pub fn members(&self) -> impl Iterator<Item = u32> {
        let words = self.0.iter().enumerate().filter(|(_, (bits, _))| *bits != 0);
        words.flat_map(|(word, &(bits, _))| {
            (0..32).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| 32 * word as u32 + bit)
        })
    }

    /// Whether `number` is a member.
    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.0[number as usize / 32].0 >> (number % 32) & 1 == 1
    }

    /// How many members are less than `number`.
    #[inline]
    pub fn rank(&self, number: u32) -> u32 {
        let (bits, before) = self.0[number as usize / 32];
        before + (bits & ((1 << (number % 32)) - 1)).count_ones()
    }

    /// Replaces each number with its rank.
    #[allow(unsafe_code)]
    pub fn rank_all(&self, numbers: &mut [u32]) {
        #[inline(always)]
        fn replace(ranks: &Ranks, numbers: &mut [u32]) {
            numbers.iter_mut().for_each(|number| *number = ranks.rank(*number));
        }
        // The baseline of x86-64 has no instruction that counts bits, and takes a dozen for it.
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("popcnt") {
            #[target_feature(enable = "popcnt")]
            fn with_popcnt(ranks: &Ranks, numbers: &mut [u32]) {
                replace(ranks, numbers);
            }
            // SAFETY: this processor has the one feature that the function needs.
            return unsafe { with_popcnt(self, numbers) };
        }
        replace(self, numbers);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_counts_the_lesser_members() {
        let members = [0, 31, 32, 33, 200];
        let fill = |add: &mut dyn FnMut(&[u32])| {
            add(&members);
            Ok(())
        };
        let mut numbers = [0, 1, 31, 32, 34, 200, 255];
        Ranks::new(&Context::unlimited(), 255, fill).unwrap().rank_all(&mut numbers);
        assert_eq!(numbers, [0, 1, 1, 2, 4, 4, 5]);
    }
}
