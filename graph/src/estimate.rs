//! What the steps of a plan need, and the refusal of a plan that cannot fit.

use crate::{Error, ErrorKind, MB, Result, Shape, format_bytes, io_bytes};

/// The I/O buffers of a sweep, and of the sample or the coarser graph that is written meanwhile.
const SWEEPING_BUFFERS: u64 = 16;

/// Memory that a step cannot do without.
#[derive(Debug, Clone, Copy, Default)]
pub struct Need {
    bytes: u64,
    /// I/O buffers, whose size follows the limit.
    buffers: u64,
}

impl Need {
    /// So many I/O buffers.
    pub fn buffers(buffers: u64) -> Self {
        Self { bytes: 0, buffers }
    }

    /// Enough to sweep a graph, and to write a sample or a coarser graph meanwhile.
    pub fn sweeping(shape: &Shape) -> Self {
        // A coarser graph has weights, even if this one has none.
        let bytes = Shape { weighted: true, ..*shape }.window_bytes();
        Self { bytes, buffers: SWEEPING_BUFFERS }
    }

    /// The same, and so many bytes more.
    pub fn plus(self, bytes: u64) -> Self {
        Self { bytes: self.bytes.saturating_add(bytes), ..self }
    }

    /// Both at once.
    pub fn and(self, other: Self) -> Self {
        Self { buffers: self.buffers + other.buffers, ..self.plus(other.bytes) }
    }

    /// Enough for either.
    pub fn or(self, other: Self) -> Self {
        Self { bytes: self.bytes.max(other.bytes), buffers: self.buffers.max(other.buffers) }
    }

    /// The bytes under a given limit.
    pub fn under(self, limit: u64) -> u64 {
        self.bytes.saturating_add(self.buffers * io_bytes(limit))
    }
}

/// One operator of a plan, as `EXPLAIN` lists it.
#[derive(Debug, Clone)]
pub struct Step {
    /// Its name, which is also that of its [stage](crate::Context::stage).
    pub operator: &'static str,
    /// What it works with.
    pub detail: String,
    /// What it cannot do without.
    pub need: Need,
    /// What more it takes to keep all its data in memory.
    pub data_bytes: u64,
}

impl Step {
    /// A step that holds no data.
    pub fn new(operator: &'static str, detail: impl ToString, need: Need) -> Self {
        Self { operator, detail: detail.to_string(), need, data_bytes: 0 }
    }

    /// The same, with data that it keeps in memory if it can.
    pub fn holding(self, data_bytes: u64) -> Self {
        Self { data_bytes, ..self }
    }

    /// The most that any of the steps needs under this limit.
    pub fn peak(steps: &[Self], limit: u64) -> u64 {
        steps.iter().map(|step| step.need.under(limit)).max().unwrap_or(0)
    }

    /// Says why the steps cannot run within the limit, if they cannot. `alternative` is another
    /// remedy than a higher limit.
    pub fn check(steps: &[Self], limit: u64, alternative: Option<&str>) -> Result<()> {
        let worst = steps.iter().max_by_key(|step| step.need.under(limit));
        let Some(worst) = worst.filter(|step| step.need.under(limit) > limit) else {
            return Ok(());
        };
        // Buffers grow with the limit, so raising it once may not do.
        let mut enough = limit;
        while Self::peak(steps, enough) > enough {
            enough = Self::peak(steps, enough).div_ceil(MB).saturating_mul(MB);
        }
        let enough = format_bytes(enough);
        let message = format!(
            "the {} step needs {enough}, and memory_limit is {}",
            worst.operator,
            format_bytes(limit)
        );
        let alternative = alternative.map(|other| format!(", or {other}")).unwrap_or_default();
        let help = format!("SET memory_limit = '{enough}'{alternative}");
        Err(Error::new(ErrorKind::MemoryLimit, message).with_help(help))
    }
}
