//! Connected regions of pixels, and the distance from one.

use std::ops::Range;

/// Pixels side by side in a row.
#[derive(Clone)]
pub(super) struct Run {
    pub y: usize,
    pub xs: Range<usize>,
}

/// The runs of set pixels, each with the number of its region. Pixels that share a side are connected.
pub(super) fn label(width: usize, height: usize, is_set: impl Fn(usize, usize) -> bool) -> Vec<(Run, usize)> {
    fn root(runs: &mut [(Run, usize)], mut index: usize) -> usize {
        while runs[index].1 != index {
            runs[index].1 = runs[runs[index].1].1;
            index = runs[index].1;
        }
        index
    }
    let (mut runs, mut above) = (Vec::<(Run, usize)>::new(), 0..0);
    for y in 0..height {
        let (first, mut x) = (runs.len(), 0);
        while let Some(start) = (x..width).find(|&x| is_set(x, y)) {
            x = (start..width).find(|&x| !is_set(x, y)).unwrap_or(width);
            let own = runs.len();
            runs.push((Run { y, xs: start..x }, own));
            while !above.is_empty() && runs[above.start].0.xs.end <= start {
                above.start += 1;
            }
            for other in above.clone() {
                if runs[other].0.xs.start >= x {
                    break;
                }
                let (a, b) = (root(&mut runs, own), root(&mut runs, other));
                runs[a.max(b)].1 = a.min(b);
            }
        }
        above = first..runs.len();
    }
    (0..runs.len()).for_each(|index| runs[index].1 = root(&mut runs, index));
    runs
}

pub(super) fn largest(labelled: Vec<(Run, usize)>) -> Vec<Run> {
    let mut areas = vec![0; labelled.len()];
    labelled.iter().for_each(|(run, region)| areas[*region] += run.xs.len());
    let most = (0..areas.len()).max_by_key(|&region| areas[region]);
    labelled.into_iter().filter(|run| Some(run.1) == most).map(|run| run.0).collect()
}

/// In a map of distances, one pixel's step.
pub(super) const STEP: u16 = 3;

/// Each pixel's distance from the region with its holes filled, by steps of 3 along and 4 across.
pub(super) fn distances(width: usize, height: usize, region: &[Run]) -> Vec<u16> {
    const FAR: u16 = u16::MAX - 4;
    let mut map = vec![FAR; width * height];
    region.iter().for_each(|run| map[run.y * width..][run.xs.clone()].fill(0));
    let around = label(width, height, |x, y| map[y * width + x] != 0);
    let mut is_outside = vec![false; around.len()];
    for (run, number) in &around {
        is_outside[*number] |= run.y == 0 || run.y + 1 == height || run.xs.start == 0 || run.xs.end == width;
    }
    around.iter().filter(|run| !is_outside[run.1]).for_each(|(run, _)| map[run.y * width..][run.xs.clone()].fill(0));

    let sweep = |rows: &mut dyn Iterator<Item = &mut [u16]>| {
        let mut before = vec![FAR; width + 2];
        for row in rows {
            for (distance, [left, over, right]) in row.iter_mut().zip(before.array_windows()) {
                *distance = (*distance).min(over + STEP).min(left.min(right) + 4);
            }
            (1..width).for_each(|x| row[x] = row[x].min(row[x - 1] + STEP));
            (1..width).rev().for_each(|x| row[x - 1] = row[x - 1].min(row[x] + STEP));
            before[1..=width].copy_from_slice(row);
        }
    };
    sweep(&mut map.chunks_mut(width));
    sweep(&mut map.chunks_mut(width).rev());
    map
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_is_one_region_with_its_hole_filled_and_a_speck_is_another() {
        let picture = ["#.......", "..####..", "..#..#..", "..####..", "........"];
        let ring = largest(label(8, 5, |x, y| picture[y].as_bytes()[x] == b'#'));
        let map = distances(8, 5, &ring);
        assert_eq!(map[..8], [7, 4, 3, 3, 3, 3, 4, 7]);
        assert_eq!(map[16..24], [6, 3, 0, 0, 0, 0, 3, 6]);
    }
}
