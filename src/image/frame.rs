//! An image in memory.

/// Counts, row after row, with NaN for fill. A pixel's centre has whole coordinates.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub counts: Vec<f32>,
}

impl Image {
    /// Without the rows and columns of fill around it, in which formats pad their images.
    pub fn trimmed(mut self) -> Self {
        let has_value = |row: &[f32]| row.iter().any(|count| count.is_finite());
        let rows = || self.counts.chunks(self.width.max(1));
        let Some((top, bottom)) = rows().position(has_value).zip(rows().rposition(has_value)) else {
            return Self { width: 0, height: 0, counts: Vec::new() };
        };
        let used = || rows().skip(top).take(bottom + 1 - top);
        let left = used().filter_map(|row| row.iter().position(|count| count.is_finite())).min().unwrap_or(0);
        let right = used().filter_map(|row| row.iter().rposition(|count| count.is_finite())).max().unwrap_or(0);
        let (width, height) = (right + 1 - left, bottom + 1 - top);
        for row in 0..height {
            let from = (top + row) * self.width + left;
            self.counts.copy_within(from..from + width, row * width);
        }
        self.counts.truncate(width * height);
        self.counts.iter_mut().filter(|count| count.is_infinite()).for_each(|count| *count = f32::NAN);
        Self { width, height, counts: self.counts }
    }

    #[inline]
    pub fn at(&self, x: usize, y: usize) -> f64 {
        f64::from(self.counts[y * self.width + x])
    }

    /// Linear between the pixels, and NaN outside.
    pub fn between(&self, [x, y]: [f64; 2]) -> f64 {
        if !(x >= 0.0 && y >= 0.0 && x < (self.width - 1) as f64 && y < (self.height - 1) as f64) {
            return f64::NAN;
        }
        let (left, top) = (x as usize, y as usize);
        let along = |y| self.at(left, y) + x.fract() * (self.at(left + 1, y) - self.at(left, y));
        along(top) + y.fract() * (along(top + 1) - along(top))
    }

    /// Every so many pixels both ways, so that there are about `most` at most.
    pub fn lattice(&self, most: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (width, step) = (self.width, (self.counts.len() as f64 / most as f64).sqrt().ceil().max(1.0) as usize);
        (0..self.height).step_by(step).flat_map(move |y| (0..width).step_by(step).map(move |x| (x, y)))
    }

    /// 1 for whole counts, and else 0. Noise below that step hides in the rounding.
    pub fn step(&self) -> f64 {
        let is_whole = |count: f64| count.is_nan() || (count - count.round()).abs() < 1e-3;
        let samples = || self.lattice(2000).map(|(x, y)| self.at(x, y));
        f64::from(samples().all(is_whole) && samples().any(|count| count.abs() > 0.5))
    }
}
