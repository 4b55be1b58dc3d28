//! The logarithms that the description length is made of, from tables where that is faster.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// Up to here, `ln n` and `ln n!` are looked up.
const TABULATED: usize = 1 << 16;

/// Up to here the reported description length counts integer partitions exactly.
const EXACT_PARTITIONS: u64 = 10_000;

/// Up to here the search does. A table up to [`EXACT_PARTITIONS`] would take 400 MB.
pub(crate) const TABULATED_PARTITIONS: u64 = 400;

/// The grid on which the asymptotic formula is tabulated, in `ln(k² / n)`.
const GRID_START: f64 = -30.0;
const GRID_END: f64 = 24.0;
const GRID_STEPS_PER_UNIT: f64 = 16.0;

pub(crate) struct Logs {
    ln: Vec<f64>,
    factorial: Vec<f64>,
    /// `ln q(n, k)` at `n (n + 1) / 2 + k`.
    partitions: Vec<f64>,
    asymptotic: Vec<Asymptotic>,
}

static LOGS: LazyLock<Logs> = LazyLock::new(Logs::new);

impl Logs {
    pub(crate) fn get() -> &'static Self {
        &LOGS
    }

    fn new() -> Self {
        let ln: Vec<f64> = (0..TABULATED).map(|n| (n.max(1) as f64).ln()).collect();
        let mut factorial: Vec<f64> = (0..64).map(|n| libm::lgamma(f64::from(n) + 1.0)).collect();
        factorial.extend((64..TABULATED).map(|n| stirling(n as f64, ln[n])));

        let size = TABULATED_PARTITIONS as usize;
        let mut partitions = vec![0.0; (size + 1) * (size + 2) / 2];
        let mut counts = PartitionCounts::new(size);
        for k in 1..=size {
            counts.allow_part(k);
            (k..=size).for_each(|n| partitions[n * (n + 1) / 2 + k] = counts.0[n].ln());
        }
        let steps = ((GRID_END - GRID_START) * GRID_STEPS_PER_UNIT) as usize;
        let at =
            |step| Asymptotic::at(((GRID_START + step as f64 / GRID_STEPS_PER_UNIT) / 2.0).exp());
        Self { ln, factorial, partitions, asymptotic: (0..=steps).map(at).collect() }
    }

    /// `ln n`, or 0 for 0.
    #[inline]
    pub(crate) fn ln(&self, n: u64) -> f64 {
        self.ln.get(n as usize).copied().unwrap_or_else(|| (n as f64).ln())
    }

    /// `ln n!`
    #[inline]
    pub(crate) fn factorial(&self, n: u64) -> f64 {
        #[inline(never)]
        fn large(n: f64) -> f64 {
            stirling(n, n.ln())
        }
        self.factorial.get(n as usize).copied().unwrap_or_else(|| large(n as f64))
    }

    /// `ln C(n, k)`
    pub(crate) fn binomial(&self, n: u64, k: u64) -> f64 {
        let k = k.min(n - k);
        if n - k < TABULATED as u64 {
            return self.factorial(n) - self.factorial(n - k) - self.factorial(k);
        }
        // Stirling's series for `n! / (n - k)!`, arranged so that no large terms cancel.
        let all = n as f64;
        let rest = (n - k) as f64;
        let chosen = k as f64;
        let falling = chosen * (all.ln() - 1.0) + (rest + 0.5) * (chosen / rest).ln_1p();
        falling + (1.0 / all - 1.0 / rest) / 12.0 - self.factorial(k)
    }

    /// The log of the ways to put so many like `things` in `boxes`. It is 0 without any box.
    #[inline]
    pub(crate) fn multisets(&self, boxes: u64, things: u64) -> f64 {
        if boxes == 0 {
            return 0.0;
        }
        match self.factorial.get((boxes - 1 + things) as usize) {
            Some(all) => all - self.factorial(things) - self.factorial(boxes - 1),
            None => self.binomial(boxes - 1 + things, things),
        }
    }

    /// `ln q(n, k)`, the log of the number of ways to write `n` as a sum of at most `k` parts, as
    /// the search uses it: exact for small `n`, and else interpolated from the asymptotic formula.
    #[inline]
    pub(crate) fn partitions(&self, n: u64, k: u64) -> f64 {
        let k = k.min(n);
        if n <= TABULATED_PARTITIONS {
            return self.partitions[(n * (n + 1) / 2 + k) as usize];
        }
        if k <= 1 {
            return 0.0;
        }
        let ln_n = self.ln(n);
        let position = (2.0 * self.ln(k) - ln_n - GRID_START) * GRID_STEPS_PER_UNIT;
        let step = (position as usize).clamp(1, self.asymptotic.len() - 3);
        let t = position - step as f64;
        // Lagrange's cubic through the four nearest points.
        let before = t + 1.0;
        let after = t - 1.0;
        let further = t - 2.0;
        let weights = [
            -t * after * further / 6.0,
            before * after * further / 2.0,
            -before * t * further / 2.0,
            before * t * after / 6.0,
        ];
        let points = self.asymptotic[step - 1..step + 3].iter().zip(weights);
        points.map(|(point, weight)| weight * point.value(k)).sum::<f64>() - ln_n
    }

    /// The sum of `ln q(n, k)` over these pairs, as the reported description length defines it.
    pub(crate) fn sum_of_partitions(&self, pairs: impl Iterator<Item = (u64, u64)>) -> f64 {
        let mut sum = 0.0;
        let mut exact = Vec::new();
        for (n, k) in pairs.map(|(n, k)| (n, k.min(n))) {
            if n <= TABULATED_PARTITIONS || k <= 1 {
                sum += self.partitions(n, k);
            } else if n <= EXACT_PARTITIONS {
                exact.push((k as u16, n as u16));
            } else if (k as f64) < (n as f64).powf(0.25) {
                sum += self.binomial(n - 1, k - 1) - self.factorial(k);
            } else {
                sum += Asymptotic::at(k as f64 / (n as f64).sqrt()).value(k) - self.ln(n);
            }
        }
        // One run of the recurrence answers all pairs, if they are taken in order of `k`.
        exact.sort_unstable();
        let mut counts =
            PartitionCounts::new(exact.iter().map(|pair| pair.1).max().unwrap_or(0).into());
        let mut allowed = 0;
        for (k, n) in exact {
            (allowed + 1..=k).for_each(|part| counts.allow_part(part.into()));
            allowed = k;
            sum += counts.0[usize::from(n)].ln();
        }
        sum
    }
}

/// `ln n` to within 0.06, from the bits of a float.
#[inline]
pub(crate) fn rough_ln(n: u64) -> f64 {
    let bits = (n as i64 as f64).max(1.0).to_bits() - 1f64.to_bits();
    bits as i64 as f64 * (std::f64::consts::LN_2 / (1u64 << 52) as f64)
}

fn stirling(n: f64, ln_n: f64) -> f64 {
    let inverse = 1.0 / n;
    (n + 0.5) * ln_n - n
        + 0.5 * (2.0 * PI).ln()
        + inverse * (1.0 / 12.0 - inverse * inverse / 360.0)
}

/// `q(n, k)` for every `n` and one `k`. The largest needed, about 10^106, fits a float.
struct PartitionCounts(Vec<f64>);

impl PartitionCounts {
    fn new(largest: usize) -> Self {
        Self((0..=largest).map(|n| f64::from(n == 0)).collect())
    }

    /// Steps from `k - 1` to `k`: `q(n, k) = q(n, k - 1) + q(n - k, k)`.
    fn allow_part(&mut self, k: usize) {
        (k..self.0.len()).for_each(|n| self.0[n] += self.0[n - k]);
    }
}

/// Szekeres's formula for `ln q(n, k) + ln n`, at one value of `u = k / √n`.
struct Asymptotic {
    constant: f64,
    per_part: f64,
}

impl Asymptotic {
    fn at(u: f64) -> Self {
        let mut v = (u * u).min(u);
        for _ in 0..200 {
            let next = u * dilogarithm_of_rise(v).sqrt();
            if (next - std::mem::replace(&mut v, next)).abs() <= 1e-13 * next {
                break;
            }
        }
        let rise = -(-v).exp_m1();
        let spread = rise - u * u / 2.0 * (-v).exp();
        Self {
            constant: (v / (8f64.sqrt() * PI * u)).ln() - 0.5 * spread.ln(),
            per_part: 2.0 * v / (u * u) - rise.ln(),
        }
    }

    #[inline]
    fn value(&self, k: u64) -> f64 {
        self.constant + k as f64 * self.per_part
    }
}

/// `Li₂(1 - e^-v)`
fn dilogarithm_of_rise(v: f64) -> f64 {
    // For z up to 1/2, the series of Li₂(z) in x = -ln(1 - z) converges quickly. Its coefficients
    // are B(2i) / (2i + 1)!, with B the Bernoulli numbers.
    let series = |x: f64| {
        let coefficients =
            [1.0 / 36.0, -1.0 / 3600.0, 1.0 / 211_680.0, -1.0 / 10_886_400.0, 1.0 / 526_901_760.0];
        x - x * x / 4.0 + x.powi(3) * coefficients.iter().rfold(0.0, |sum, c| sum * x * x + c)
    };
    if v <= std::f64::consts::LN_2 {
        return series(v);
    }
    // Euler's reflection: Li₂(z) + Li₂(1 - z) = π²/6 - ln z · ln(1 - z).
    let reflected = -(-(-v).exp()).ln_1p();
    PI * PI / 6.0 - v * reflected - series(reflected)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reported(n: u64, k: u64) -> f64 {
        Logs::get().sum_of_partitions([(n, k)].into_iter())
    }

    #[test]
    fn partition_counts_match_known_values() {
        let unrestricted = (1..=6).map(|n| reported(n, n).exp().round()).collect::<Vec<_>>();
        assert_eq!(unrestricted, [1.0, 2.0, 3.0, 5.0, 7.0, 11.0]);
        assert!((reported(100, 10) - 15.654800509).abs() < 1e-8);
        assert!((reported(20_000, 5) - 31.647904600).abs() < 1e-8);
        assert!((reported(20_000, 500) - 349.693254994).abs() < 1e-6);
        // p(1000) = 24061467864032622473692149727991
        assert!((reported(1000, 5000) - 2.406_146_786_403_262e31_f64.ln()).abs() < 1e-10);
    }

    #[test]
    fn the_search_stays_within_a_tenth_of_a_nat_of_the_reported_count() {
        for n in [401, 1000, 9999, 10_001, 1_000_000, 600_000_000] {
            for k in [1, 2, 3, 10, 100, 1000, 100_000, 5_000_000] {
                let search = Logs::get().partitions(n, k);
                let reported = reported(n, k);
                assert!((search - reported).abs() < 0.1 + 1e-6 * reported, "q({n}, {k})");
            }
        }
    }

    #[test]
    fn binomials_of_large_numbers_keep_their_precision() {
        let n = 1_000_000_000_000;
        let expected = (n as f64 * (n - 1) as f64 / 2.0).ln();
        assert!((Logs::get().binomial(n, 2) - expected).abs() < 1e-9);
    }
}
