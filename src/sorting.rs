//! Stable sorts for records. The standard sort is compiled anew for each use, which took a twentieth of the build.
//! These sort the places, by one copy of it, and then move the records. Plain numbers still use the standard sort.

use std::cmp::Ordering;

/// The places of `count` things, in the order of a comparison of two places.
fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_by(|&a, &b| compare(a, b));
    places
}

pub(crate) fn by<T>(records: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if records.is_sorted_by(|a, b| compare(a, b).is_le()) {
        return;
    }
    let mut sources = order(records.len(), &|a, b| compare(&records[a], &records[b]));
    for start in 0..records.len() {
        // Round one cycle, marking each place that has its record.
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == start {
                break;
            }
            records.swap(place, source);
            place = source;
        }
    }
}

pub(crate) fn by_key<T, K: Ord>(records: &mut [T], key: impl Fn(&T) -> K) {
    by(records, |a, b| key(a).cmp(&key(b)));
}

pub(crate) fn by_number<T>(records: &mut [T], number: impl Fn(&T) -> f64) {
    by(records, |a, b| number(a).total_cmp(&number(b)));
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    #[test]
    fn records_end_as_the_standard_stable_sort_leaves_them() {
        let mut rng = crate::uncertainty::Sampler::new(3).stream(0);
        for count in 0..200 {
            let mut ours: Vec<(u8, usize)> = (0..count).map(|place| (rng.random_range(0..20), place)).collect();
            let mut standard = ours.clone();
            standard.sort_by_key(|record| record.0);
            super::by_key(&mut ours, |record| record.0);
            assert_eq!(ours, standard);
        }
    }
}
