//! What the steps of a plan need, and the refusal of a plan that cannot fit.

use coveydb_graph::{Context, Error, ErrorKind, MB, Result, Shape, format_bytes, io_bytes};

/// Memory that a step cannot do without.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Need {
    bytes: u64,
    /// I/O buffers, whose size follows the limit.
    buffers: u64,
}

impl Need {
    pub(crate) fn buffers(buffers: u64) -> Self {
        Self { bytes: 0, buffers }
    }

    /// Enough to sweep a graph, and to write a sample or a coarser graph meanwhile.
    pub(crate) fn sweeping(shape: &Shape) -> Self {
        // A coarser graph has weights, even if this one has none.
        Self { bytes: Shape { weighted: true, ..*shape }.window_bytes(), buffers: 16 }
    }

    pub(crate) fn plus(self, bytes: u64) -> Self {
        Self { bytes: self.bytes.saturating_add(bytes), ..self }
    }

    /// Both at once.
    pub(crate) fn and(self, other: Self) -> Self {
        Self { buffers: self.buffers + other.buffers, ..self.plus(other.bytes) }
    }

    /// The bytes under a given limit.
    pub(crate) fn under(self, limit: u64) -> u64 {
        self.bytes.saturating_add(self.buffers * io_bytes(limit))
    }
}

/// One operator of a plan.
#[derive(Debug, Clone)]
pub(crate) struct Step {
    pub(crate) operator: &'static str,
    pub(crate) detail: String,
    pub(crate) need: Need,
    /// What more it takes to keep all its data in memory.
    pub(crate) data_bytes: u64,
}

impl Step {
    pub(crate) fn new(operator: &'static str, detail: impl ToString, need: Need) -> Self {
        Self { operator, detail: detail.to_string(), need, data_bytes: 0 }
    }

    pub(crate) fn holding(self, data_bytes: u64) -> Self {
        Self { data_bytes, ..self }
    }
}

/// The most that any step needs under this limit.
pub(super) fn peak(steps: &[Step], limit: u64) -> u64 {
    steps.iter().map(|step| step.need.under(limit)).max().unwrap_or(0)
}

/// Says why the steps cannot run within the limit, if they cannot.
pub(super) fn check(steps: &[Step], limit: u64, alternative: Option<&str>) -> Result<()> {
    let Some(worst) = steps
        .iter()
        .max_by_key(|step| step.need.under(limit))
        .filter(|step| step.need.under(limit) > limit)
    else {
        return Ok(());
    };
    let mut enough = limit;
    while peak(steps, enough) > enough {
        enough = peak(steps, enough).div_ceil(MB).saturating_mul(MB);
    }
    let (enough, limit) = (format_bytes(enough), format_bytes(limit));
    let message =
        format!("the {} step needs {enough}, and memory_limit is {limit}", worst.operator);
    let alternative = alternative.map(|other| format!(", or {other}")).unwrap_or_default();
    Err(Error::new(ErrorKind::MemoryLimit, message)
        .with_help(format!("SET memory_limit = '{enough}'{alternative}")))
}

/// Refuses the steps, or sets their memory aside.
pub(super) fn admit(ctx: &Context, steps: &[Step], alternative: Option<&str>) -> Result<()> {
    let limit = ctx.memory().limit();
    check(steps, limit, alternative)?;
    ctx.plan_for(peak(steps, limit));
    Ok(())
}
