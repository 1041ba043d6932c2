//! The spectral grid, and the reference and solar spectra on it.

use crate::curve::{dot, interpolate, nearest_index};

pub(crate) const FIRST_NM: f64 = 350.0;
pub(crate) const LAST_NM: f64 = 2500.0;
pub(crate) const GRID: usize = 2151;

pub(crate) fn grid_nm() -> impl Iterator<Item = f64> {
    (0..GRID).map(|index| FIRST_NM + index as f64)
}

pub(crate) fn resample(wavelengths_nm: &[f64], values: &[f64]) -> Vec<f64> {
    match wavelengths_nm.iter().copied().eq(grid_nm()) {
        true => values.to_vec(),
        false => grid_nm().map(|nm| interpolate(wavelengths_nm, values, nm)).collect(),
    }
}

/// Values on a stretch of the grid, and zero elsewhere.
#[derive(Debug, Clone)]
pub(crate) struct Stretch {
    pub start: usize,
    pub values: Vec<f64>,
}

impl Stretch {
    /// The weights that interpolate a gridded spectrum linearly to a wavelength within the grid.
    pub fn at(wavelength_nm: f64) -> Self {
        let place = wavelength_nm - FIRST_NM;
        let above = place.fract();
        Self { start: place as usize, values: if above == 0.0 { vec![1.0] } else { vec![1.0 - above, above] } }
    }

    /// The sum of stretches, as the few that neither overlap nor hold zeros.
    pub fn merged(stretches: &[Self]) -> Vec<Self> {
        let mut sum = vec![0.0; GRID + 1];
        stretches.iter().flat_map(Self::iter).for_each(|(index, value)| sum[index] += value);
        let (mut merged, mut start) = (Vec::new(), 0);
        for run in sum.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
            if run[0] != 0.0 {
                merged.push(Self { start, values: run.to_vec() });
            }
            start += run.len();
        }
        merged
    }

    pub fn dot(&self, gridded: &[f64]) -> f64 {
        dot(&self.values, &gridded[self.start..])
    }

    /// Each grid index with its value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.start..).zip(self.values.iter().copied())
    }

    /// Each value times a function of its grid index, without the zeros at either end.
    pub fn times(&self, factor: impl Fn(usize) -> f64) -> Self {
        let mut values: Vec<f64> =
            self.iter().map(|(index, value)| if value == 0.0 { 0.0 } else { value * factor(index) }).collect();
        values.truncate(values.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1));
        let zeros = values.iter().take_while(|&&value| value == 0.0).count();
        values.drain(..zeros);
        Self { start: self.start + zeros, values }
    }
}

/// The error correlation between the grid's wavelengths.
pub(crate) enum Correlation {
    /// A function of the distance alone, tabulated from −2150 to 2150 nm.
    ByDistance(Vec<f32>),
    Matrix(Vec<f32>),
}

impl Correlation {
    /// exp(−|Δλ|/300 nm), for a reference that states none.
    pub fn assumed() -> Self {
        Self::ByDistance((0..2 * GRID - 1).map(|i| (-(i.abs_diff(GRID - 1) as f32) / 300.0).exp()).collect())
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f32] {
        match self {
            Self::ByDistance(table) => &table[GRID - 1 - index..][..GRID],
            Self::Matrix(matrix) => &matrix[index * GRID..][..GRID],
        }
    }

    /// aᵀ R b, where each side is a sum of stretches.
    pub fn between(&self, a: &[Stretch], b: &[Stretch]) -> f64 {
        pulp::Arch::new().dispatch(Product { a, correlation: self, b })
    }
}

/// A closure would not be compiled for each instruction set.
struct Product<'a> {
    a: &'a [Stretch],
    correlation: &'a Correlation,
    b: &'a [Stretch],
}

impl pulp::WithSimd for Product<'_> {
    type Output = f64;

    /// Each sum runs down a column, which gives the same bits on every instruction set.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> f64 {
        let (mut total, mut sums) = (0.0, Vec::new());
        for a in self.a {
            for b in self.b {
                // R is symmetric, so the longer one may lie along its rows.
                let (down, along) = if a.values.len() <= b.values.len() { (a, b) } else { (b, a) };
                let (width, (fours, rest)) = (along.values.len(), down.values.as_chunks::<4>());
                let row = |offset: usize| &self.correlation.row(down.start + offset)[along.start..][..width];
                sums.clear();
                sums.resize(width, 0.0);
                let sums = &mut sums[..width];
                for (group, w) in fours.iter().enumerate() {
                    let (r0, r1, r2, r3) = (row(4 * group), row(4 * group + 1), row(4 * group + 2), row(4 * group + 3));
                    for j in 0..width {
                        sums[j] += (w[0] * f64::from(r0[j]) + w[1] * f64::from(r1[j]))
                            + (w[2] * f64::from(r2[j]) + w[3] * f64::from(r3[j]));
                    }
                }
                for (offset, weight) in rest.iter().enumerate() {
                    for (sum, cell) in sums.iter_mut().zip(row(4 * fours.len() + offset)) {
                        *sum += weight * f64::from(*cell);
                    }
                }
                total += dot(sums, &along.values);
            }
        }
        total
    }
}

/// The lunar spectrum along which the bands are joined: one column, or one for each of several phases.
pub(crate) struct Reference {
    pub name: String,
    /// Ascending.
    pub phases_deg: Vec<f64>,
    /// A gridded spectrum per phase, above zero, or NaN where the file has a bad cell.
    pub reflectance: Vec<Vec<f64>>,
    /// The relative standard uncertainty, laid out as `reflectance`, and its correlation.
    pub errors: Option<(Vec<Vec<f64>>, Correlation)>,
}

impl Reference {
    /// A spectrum for all phases, with its relative uncertainty if known.
    pub fn single(name: &str, reflectance: Vec<f64>, u_relative: Option<Vec<f64>>) -> Self {
        let errors = u_relative.map(|u| (vec![u], Correlation::assumed()));
        Self { name: name.to_owned(), phases_deg: vec![0.0], reflectance: vec![reflectance], errors }
    }

    pub fn column(&self, phase_deg: f64) -> usize {
        nearest_index(&self.phases_deg, phase_deg)
    }
}

/// The solar spectral irradiance at 1 au on the grid, in W m⁻² nm⁻¹.
#[derive(Debug, Clone)]
pub(crate) struct Solar {
    pub irradiance: Vec<f64>,
    pub u_irradiance: Vec<f64>,
    /// The FWHM of its own resolution.
    pub resolution_nm: f64,
    /// Wavelength and irradiance of the bands that have a published value for this spectrum.
    pub bands: &'static [(f64, f64)],
}
