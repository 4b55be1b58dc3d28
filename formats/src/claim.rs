//! Memory whose size a file dictates: a long line, a large page, a wide window.

use coveydb_graph::{Context, MB, Reservation, Result};

/// So much comes on top of the memory limit, so that an ordinary file works under any limit.
pub(crate) const UNRESERVED_BYTES: u64 = 8 * MB;

/// Reserves what an unusual file takes beyond that, before it is allocated.
pub(crate) struct Claim {
    purpose: &'static str,
    reservation: Reservation,
}

impl Claim {
    /// The most that a new claim could cover now.
    pub(crate) fn most(ctx: &Context) -> usize {
        (UNRESERVED_BYTES + ctx.memory().available()) as usize
    }

    /// A refusal will say that there is no room for `purpose`.
    pub(crate) fn new(ctx: &Context, purpose: &'static str) -> Result<Self> {
        Ok(Self { purpose, reservation: ctx.reserve(purpose, 0)? })
    }

    /// Makes room for `bytes` in all. A claim never shrinks.
    #[inline]
    pub(crate) fn cover(&mut self, bytes: usize) -> Result<()> {
        let excess = (bytes as u64).saturating_sub(UNRESERVED_BYTES);
        if excess > self.reservation.bytes() {
            self.reservation.resize(self.purpose, excess)?;
        }
        Ok(())
    }
}
