//! A table's spectral axis, and its unit: from the header, from the text above it, or from the size of the values.

use super::{Column, Layout, Numbers, words};
use crate::formats::units::{Unit, is_wavenumber};
use crate::run::error::{Error, Result, bail, ensure, error, listed};
use crate::run::notes;

pub(crate) const WAVELENGTH: &[&str] = &["wavelength", "wavelengths", "wl", "wvl", "lambda", "λ", "wave"];
/// The words by which a header names a spectral axis.
#[rustfmt::skip]
pub(crate) const AXIS: &[&str] = &[
    "wavelength", "wavelengths", "wl", "wvl", "lambda", "λ", "wave", "wav", "wvln", "wlen", "wavelen", "lam", "w",
    "wavenumber", "wavenumbers", "centre", "center", "cwl", "cw",
];
/// From the ultraviolet to the far infrared. A unit that puts a file outside this is not the file's.
pub(crate) const PLAUSIBLE_NM: std::ops::RangeInclusive<f64> = 190.0..=100_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum AxisUnit {
    /// So many nanometres.
    Length(f64),
    /// cm⁻¹
    Wavenumber,
}

impl AxisUnit {
    const NANOMETRE: Self = Self::Length(1.0);
    const MICROMETRE: Self = Self::Length(1e3);
    const ANGSTROM: Self = Self::Length(0.1);

    pub fn to_nm(self, value: f64) -> f64 {
        match self {
            Self::Length(nm) => value * nm,
            Self::Wavenumber => 1e7 / value,
        }
    }

    /// Whether a value in this unit can be a sensor's wavelength.
    pub fn is_plausible(self, value: f64) -> bool {
        PLAUSIBLE_NM.contains(&self.to_nm(value))
    }

    /// The unit of a file that states this one, and whose largest value is given. The user's choice holds only where
    /// the file's is absurd, as one choice serves all the files of a run.
    pub fn or_chosen(self, chosen: Option<Self>, largest: f64, place: &str) -> Self {
        match chosen {
            Some(chosen) if !self.is_plausible(largest) => chosen,
            Some(chosen) if chosen != self => {
                notes::note(format!(
                    "{place} states its unit, {self}, which holds in place of the {chosen} that was given"
                ));
                self
            }
            _ => self,
        }
    }

    /// Where nothing names the unit, values under 30 are µm.
    fn by_size(largest: f64) -> Self {
        if largest < 30.0 { Self::MICROMETRE } else { Self::NANOMETRE }
    }
}

impl std::str::FromStr for AxisUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if is_wavenumber(text) { Ok(Self::Wavenumber) } else { Unit::Nanometre.factor_from(text).map(Self::Length) }
    }
}

impl std::fmt::Display for AxisUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self::Wavenumber => f.write_str("cm⁻¹"),
            Self::NANOMETRE => f.write_str("nm"),
            Self::MICROMETRE => f.write_str("µm"),
            Self::ANGSTROM => f.write_str("Å"),
            Self::Length(1e9) => f.write_str("m"),
            Self::Length(nm) => write!(f, "{nm} nm"),
        }
    }
}

pub(crate) fn holds_wavenumbers(column: &Column) -> bool {
    let key = column.key.replace('_', "");
    key.contains("wavenum")
        || ["wn", "cm1"].contains(&key.as_str())
        || column.unit.as_deref().is_some_and(is_wavenumber)
}

/// The column of wavelengths or wavenumbers.
#[derive(Clone)]
pub(crate) struct Wavelengths {
    /// Gives nm where the header names a length, and else the values as they stand.
    pub column: Numbers,
    /// An error where the header's unit is not known, which the user may yet settle.
    stated: Option<Result<AxisUnit>>,
}

impl Wavelengths {
    /// The column so named, else the first. A spectral density per wavenumber would need more than a new axis.
    pub fn find(layout: &Layout) -> Result<Self> {
        let found = Self::named(layout)?.map_or_else(|| Self::at(layout, 0), Ok)?;
        ensure!(
            !matches!(found.stated, Some(Ok(AxisUnit::Wavenumber))),
            "{}: give wavelengths in nm or um, not wavenumbers",
            layout.name
        );
        Ok(found)
    }

    pub fn named(layout: &Layout) -> Result<Option<Self>> {
        let is_axis = |column: &Column| {
            let bare_or_with_unit = |rest: &str| rest.is_empty() || Unit::Nanometre.factor_from(rest).is_ok();
            let named = WAVELENGTH.iter().any(|key| column.key_after(key).is_some_and(bare_or_with_unit));
            (named && !holds_wavenumbers(column)).then_some(())
        };
        layout.only(is_axis)?.map(|(index, ())| Self::at(layout, index)).transpose()
    }

    /// A column by its place. Its name may end in its unit, or be that alone.
    pub fn at(layout: &Layout, index: usize) -> Result<Self> {
        let heading = &layout.columns[index];
        if holds_wavenumbers(heading) {
            ensure!(
                heading.unit.as_deref().is_none_or(is_wavenumber),
                "{}: wavenumbers are read in cm-1, not in {}",
                layout.name,
                listed(&heading.unit)
            );
            return Ok(Self { column: layout.numbers(index, Unit::Any)?, stated: Some(Ok(AxisUnit::Wavenumber)) });
        }
        let column = match layout.numbers(index, Unit::Nanometre) {
            Ok(column) => column,
            Err(unknown) => return Ok(Self { column: layout.numbers(index, Unit::Any)?, stated: Some(Err(unknown)) }),
        };
        let in_name = heading.key.rsplit('_').next().and_then(|last| Unit::Nanometre.factor_from(last).ok());
        let factor = match (column.factor.filter(|_| heading.unit.is_some()), in_name) {
            (Some(a), Some(b)) if a != b => bail!("{}: column '{}' names two units", layout.name, heading.name),
            (in_brackets, in_name) => in_brackets.or(in_name),
        };
        Ok(Self {
            column: Numbers { factor: factor.or(Some(1.0)), ..column },
            stated: factor.map(AxisUnit::Length).map(Ok),
        })
    }

    /// For a column that the values themselves show to be in this unit.
    pub fn known(layout: &Layout, index: usize, unit: AxisUnit) -> Result<Self> {
        let factor = if let AxisUnit::Length(nm) = unit { nm } else { 1.0 };
        Ok(Self {
            column: Numbers { factor: Some(factor), ..layout.numbers(index, Unit::Any)? },
            stated: Some(Ok(unit)),
        })
    }

    /// The nanometres in the unit, if the header names a length.
    pub fn stated_length(&self) -> Result<Option<f64>> {
        Ok(match self.stated.clone().transpose()? {
            Some(AxisUnit::Length(nm)) => Some(nm),
            _ => None,
        })
    }

    /// What turns the values read into nm, given the largest of them.
    pub fn factor(&self, layout: &Layout, largest: f64) -> Result<f64> {
        let advice = "name the unit in the column's header, as in 'wavelength (nm)'";
        let settled = self.settle(layout, largest, None, advice)?;
        ensure!(settled.unit != AxisUnit::Wavenumber, "{}: give wavelengths in nm or um, not wavenumbers", layout.name);
        Ok(settled.to_nm(1.0))
    }

    /// The unit of values whose largest is given. `chosen` holds where the header names none that makes sense.
    pub fn settle(&self, layout: &Layout, largest: f64, chosen: Option<AxisUnit>, advice: &str) -> Result<Settled> {
        let read_as_nm = self.stated_length().ok().flatten();
        let settled = match (&self.stated, chosen) {
            (Some(Ok(unit)), _) => {
                Settled::stated(unit.or_chosen(chosen, largest / read_as_nm.unwrap_or(1.0), &layout.name))
            }
            (_, Some(unit)) => Settled::stated(unit),
            (Some(Err(unknown)), None) => bail!("{unknown}; {advice}"),
            (None, None) => {
                let is_length =
                    layout.columns[self.column.index].mentions(&["wavelength", "wavelengths", "lambda", "λ"]);
                from_text(&layout.preamble, largest, is_length).map_err(|[a, b]| {
                    error!(
                        "{}: by the text above the rows, the first column may be in {a} or in {b}; {advice}",
                        layout.name
                    )
                })?
            }
        };
        Ok(Settled { read_as_nm, ..settled })
    }
}

/// A file's unit, and how sure it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Settled {
    pub unit: AxisUnit,
    /// Whether neither the file nor the user states it.
    pub is_guessed: bool,
    /// What the values were multiplied by as they were read.
    read_as_nm: Option<f64>,
}

impl Settled {
    pub fn stated(unit: AxisUnit) -> Self {
        Self { unit, is_guessed: false, read_as_nm: None }
    }

    fn guessed(unit: AxisUnit) -> Self {
        Self { is_guessed: true, ..Self::stated(unit) }
    }

    /// For values of which the largest is given, where nothing names their unit.
    pub fn by_size(largest: f64) -> Self {
        Self::guessed(AxisUnit::by_size(largest))
    }

    /// Of a value as it was read.
    pub fn to_nm(self, value: f64) -> f64 {
        match self.read_as_nm {
            Some(nm) if self.unit == AxisUnit::Length(nm) => value,
            _ => self.unit.to_nm(self.in_file(value)),
        }
    }

    /// A value as the file has it.
    pub fn in_file(self, value: f64) -> f64 {
        value / self.read_as_nm.unwrap_or(1.0)
    }
}

/// A unit that a text mentions, and whether it says so of the axis or only in passing.
struct Mention {
    unit: AxisUnit,
    declared: bool,
}

fn mentions(line: &str) -> Vec<Mention> {
    const FILLERS: [&str; 11] = ["in", "is", "are", "of", "the", "unit", "units", "vacuum", "air", "given", "as"];
    let words = words(line);
    let lower: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
    let mention = |at: usize| {
        let unit: AxisUnit = words[at].parse().ok()?;
        let before = || lower[..at].iter().rev().map(String::as_str);
        // In `0.87 um channel` and `Angstrom exponent` the word is not the axis's unit.
        let of_a_number = before().next().is_some_and(|word| word.parse::<f64>().is_ok());
        let is_name = lower.get(at + 1).is_some_and(|word| word.starts_with("expon") || word.starts_with("coeff"));
        let subject = before().find(|word| !FILLERS.contains(word));
        let declared = subject.is_some_and(|word| AXIS.contains(&word))
            || (subject.is_none() && words[at] != "A")
            || before()
                .take(2)
                .any(|word| word.split('_').any(|part| part.starts_with("unit")) || word.starts_with("column"))
            || ["(", "["].iter().any(|open| line.contains(&format!("{open}{}", words[at])));
        let converted = before().take(2).any(|word| word == "from");
        let counts = (declared || (words[at].chars().count() > 2 || lower[at] == "å")) && !is_name && !converted;
        (counts && (!of_a_number || declared)).then_some(Mention { unit, declared })
    };
    (0..words.len()).filter_map(mention).collect()
}

/// The one unit that the text and the size of the values allow, or else two of them.
fn from_text(text: &str, largest: f64, is_length: bool) -> std::result::Result<Settled, [AxisUnit; 2]> {
    let plausible = |mention: &Mention| match mention.unit {
        AxisUnit::Wavenumber if is_length => false,
        AxisUnit::ANGSTROM if !mention.declared => largest > 3000.0,
        unit => unit.is_plausible(largest),
    };
    let (declared, passing): (Vec<_>, Vec<_>) =
        text.lines().flat_map(mentions).filter(plausible).partition(|mention| mention.declared);
    let by_size = AxisUnit::by_size(largest);
    if let Some(first) = declared.first() {
        return declared
            .iter()
            .find(|other| other.unit != first.unit)
            .map_or(Ok(Settled::stated(first.unit)), |o| Err([first.unit, o.unit]));
    }
    match passing.iter().find(|mention| mention.unit != by_size) {
        None => Ok(Settled::guessed(by_size)),
        // Nobody gives the thermal infrared in nm under a word about ångströms.
        Some(Mention { unit: AxisUnit::ANGSTROM, .. }) => Ok(Settled::guessed(AxisUnit::ANGSTROM)),
        Some(mention) => Err([by_size, mention.unit]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_names_the_unit_only_where_it_speaks_of_the_axis() {
        for (text, largest, unit) in [
            ("# - {name: wavelength, unit: Angstrom}", 6600.0, "Å"),
            ("# lambda [A]  throughput", 6600.0, "Å"),
            ("# WAVELENGTH_UNIT\tAA", 6600.0, "Å"),
            ("# All in Ångström", 6600.0, "Å"),
            ("Wavenumber (cm-1) Filter response", 940.0, "cm⁻¹"),
            ("# wavenumber, relative response of the filter", 15600.0, "cm⁻¹"),
            ("# A camera, measured in steps of 1 nm", 0.66, "µm"),
            ("# A 0.87 um channel, for the Angstrom exponent", 2130.0, "nm"),
            ("# Wavelength (nm), converted from wavenumber", 940.0, "nm"),
            ("# resolution 0.5 cm-1", 940.0, "nm"),
        ] {
            assert_eq!(
                from_text(text, largest, false).map(|found| found.unit.to_string()),
                Ok(unit.to_owned()),
                "{text}"
            );
        }
        assert!(from_text("# measured on a wavenumber grid", 940.0, false).is_err());
        assert_eq!(from_text("# measured on a wavenumber grid", 940.0, true), Ok(Settled::by_size(940.0)));
    }
}
