//! What a sample says about its distribution.

/// NaN for no values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    sum_by(values, |value| value) / values.len() as f64
}

/// The least and the greatest, with any NaN passed over; NaN for no values.
pub(crate) fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::NAN; 2], |[least, most], value| [least.min(value), most.max(value)])
}

/// The places of the lowest and the highest value, each once.
pub(crate) fn lowest_and_highest(values: impl Iterator<Item = Option<f64>>) -> Vec<usize> {
    let mut known: Vec<_> =
        values.enumerate().filter_map(|(place, value)| Some((value.filter(|value| !value.is_nan())?, place))).collect();
    known.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut places: Vec<usize> = known.first().into_iter().chain(known.last()).map(|entry| entry.1).collect();
    places.dedup();
    places
}

/// Separate partial sums let the compiler use SIMD.
fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (groups, rest) = values.as_chunks::<8>();
    let sums = groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|i| sums[i] + term(group[i])));
    sums.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}

fn squared_deviations(values: &[f64]) -> f64 {
    // Counting from the first value keeps equal values at exactly zero.
    let first = values.first().copied().unwrap_or_default();
    let shift = sum_by(values, |value| value - first) / values.len() as f64;
    sum_by(values, |value| (value - first - shift).powi(2))
}

/// The standard deviation with divisor n.
pub(crate) fn population_sd(values: &[f64]) -> f64 {
    (squared_deviations(values) / values.len() as f64).sqrt()
}

/// The standard deviation with divisor n − 1; NaN under two values.
pub(crate) fn sample_sd(values: &[f64]) -> f64 {
    (squared_deviations(values) / values.len().saturating_sub(1) as f64).sqrt()
}

/// Linear between the order statistics of `sorted`; NaN for no values.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let place = share * last as f64;
    let below = place as usize;
    sorted[below] + (sorted[(below + 1).min(last)] - sorted[below]) * (place - below as f64)
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    quantile(&values, 0.5)
}

/// The standard deviation of normal errors from the median of their sizes, which outliers hardly move.
pub(crate) fn robust_sd(sizes: Vec<f64>) -> f64 {
    1.48 * median(sizes)
}

/// Clears `kept` for values over three standard deviations from the mean, again and again until there are none.
pub(crate) fn clip_3_sigma(values: &[f64], kept: &mut [bool]) {
    loop {
        let left: Vec<f64> = values.iter().zip(&*kept).filter(|(_, kept)| **kept).map(|(value, _)| *value).collect();
        let (centre, bound) = (mean(&left), 3.0 * population_sd(&left));
        // Differences at the level of rounding are no outliers.
        let bound = bound.max(1e-12 * centre.abs());
        let mut clipped = false;
        for (value, kept) in values.iter().zip(&mut *kept) {
            if *kept && (value - centre).abs() > bound {
                (*kept, clipped) = (false, true);
            }
        }
        if !clipped {
            return;
        }
    }
}

/// The outcome of a Monte Carlo propagation (JCGM 101, 7.6 and 7.7).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Summary {
    pub mean: f64,
    pub sd: f64,
    /// The shortest interval that holds 95 % of the draws.
    pub lo95: f64,
    pub hi95: f64,
}

impl Summary {
    /// Reorders `draws`, of which there are at least two.
    pub fn of(draws: &mut [f64]) -> Self {
        let (mean, sd, count) = (mean(draws), sample_sd(draws), draws.len());
        // The interval starts in the lowest 5 % and ends in the highest, so only those are sorted.
        let tail = (count - (0.95 * count as f64).round() as usize).max(1);
        draws.select_nth_unstable_by(tail - 1, f64::total_cmp);
        let (low, rest) = draws.split_at_mut(tail);
        let high_start = rest.len() - tail;
        rest.select_nth_unstable_by(high_start, f64::total_cmp);
        let high = &mut rest[high_start..];
        low.sort_unstable_by(f64::total_cmp);
        high.sort_unstable_by(f64::total_cmp);
        let best = (0..tail).min_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
        Self { mean, sd, lo95: low[best], hi95: high[best] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortest_interval_of_an_exponential_starts_at_zero() {
        // Its quantiles are −ln(1 − p), so the interval ends at ln 20.
        let mut draws: Vec<f64> = (0..100_000).map(|i| -(1.0 - f64::from(i * 7919 % 100_000) / 1e5).ln()).collect();
        let summary = Summary::of(&mut draws);
        assert!(summary.lo95 == 0.0 && (summary.hi95 - 20_f64.ln()).abs() < 1e-3);
        assert!((summary.mean - 1.0).abs() < 1e-3 && (summary.sd - 1.0).abs() < 1e-3);
    }

    #[test]
    fn clipping_goes_on_until_nothing_is_left_to_clip() {
        let mut values: Vec<f64> = (0..30).map(|i| f64::from(i % 3)).collect();
        values.extend([10.0, 1000.0]);
        let mut kept = vec![true; 32];
        clip_3_sigma(&values, &mut kept);
        assert_eq!(kept, [vec![true; 30], vec![false; 2]].concat());
    }
}
