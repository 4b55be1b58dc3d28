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
}
