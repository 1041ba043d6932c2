//! An image in memory.

/// Counts, row after row, with NaN for fill. A pixel's centre has whole coordinates.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub counts: Vec<f32>,
}

impl Image {
    /// The left, right, top and bottom of the pixels that hold something.
    fn bounds(&self, holds: fn(&f32) -> bool) -> Option<[usize; 4]> {
        let rows = || self.counts.chunks(self.width.max(1));
        let is_used = |row: &[f32]| row.iter().any(holds);
        let (top, bottom) = (rows().position(is_used)?, rows().rposition(is_used)?);
        let used = || rows().skip(top).take(bottom + 1 - top);
        let left = used().filter_map(|row| row.iter().position(holds)).min()?;
        Some([left, used().filter_map(|row| row.iter().rposition(holds)).max()?, top, bottom])
    }

    /// Without the rows and columns of fill or of zeros around it, in which formats and programs pad their images.
    pub fn trimmed(mut self) -> Self {
        // Where the sky itself is at zero, so is most of what is left at the rim.
        let has_sky = |&[left, right, top, bottom]: &[usize; 4]| {
            let zeros =
                (left..=right).flat_map(|x| [self.at(x, top), self.at(x, bottom)]).filter(|&count| count == 0.0);
            zeros.count() * 10 <= right - left
        };
        let lit = self.bounds(|count| count.is_finite() && *count != 0.0).filter(has_sky);
        let Some([left, right, top, bottom]) = lit.or_else(|| self.bounds(|count| count.is_finite())) else {
            return Self { width: 0, height: 0, counts: Vec::new() };
        };
        let (width, height) = (right + 1 - left, bottom + 1 - top);
        for row in 0..height {
            let from = (top + row) * self.width + left;
            self.counts.copy_within(from..from + width, row * width);
        }
        self.counts.truncate(width * height);
        self.counts.iter_mut().filter(|count| count.is_infinite()).for_each(|count| *count = f32::NAN);
        Self { width, height, counts: self.counts }
    }

    /// The mean of the 5 by 5 pixels around each, which is NaN where there is fill among them.
    pub fn blurred(&self) -> Self {
        let mean = |counts: &[f32], at: usize, (place, size): (usize, usize), stride: usize| {
            let near = place.saturating_sub(2)..(place + 3).min(size);
            near.clone().map(|other| counts[at + other * stride - place * stride]).sum::<f32>() / near.len() as f32
        };
        let (width, each) = (self.width, 0..self.counts.len());
        let along: Vec<f32> = each.clone().map(|at| mean(&self.counts, at, (at % width, width), 1)).collect();
        Self { counts: each.map(|at| mean(&along, at, (at / width, self.height), width)).collect(), ..*self }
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
