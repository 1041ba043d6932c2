//! What is built in and what is installed.

use super::sensors::BUILT_IN;
use super::{Fixed, Store, builtin};
use crate::output::rows::{Cells, Sheet, Value};
use crate::run::disk::file_name;
use crate::run::disk::search::entries;
use crate::run::error::{Result, listed};
use rayon::prelude::*;

impl Store {
    pub fn list(&self) -> Result<Sheet> {
        let mut sheet = Sheet::new(["kind", "name", "source", "default", "details"]);
        let mut row = |kind: &str, name: &str, built_in: bool, default: bool, details: &str| {
            let source = if built_in { "built in" } else { "installed" };
            sheet.push([Value::from(kind), name.into(), source.into(), default.into(), details.into()]);
        };
        let releases = self.releases()?;
        row("coefficients", "builtin", true, releases.is_empty(), "ESA's release of 2023, from the algorithm document");
        row("coefficients", "rolo", true, false, "ROLO 311g (Kieffer and Stone 2005), without uncertainty");
        row("coefficients", "rimo", true, false, "ROLO as corrected by Román et al. (2020), without uncertainty");
        for (index, (release, path)) in releases.iter().enumerate() {
            row("coefficients", &release.to_string(), false, index + 1 == releases.len(), &file_name(path));
        }
        let reference = self.default_reference();
        let built_in = [("reference", "builtin", reference == "builtin", "ROLO's spectrum at 7° of phase")]
            .into_iter()
            .chain(builtin::SOLAR.map(|(name, _, details)| ("solar", name, name == "gaussian", details)))
            .chain([(
                "filters",
                "boxes",
                self.fixed(Fixed::Filters).is_none(),
                "10 nm wide; 25 nm at 1640, 50 nm at 2130",
            )]);
        for kind in ["reference", "solar", "filters"] {
            for (_, name, default, details) in built_in.clone().filter(|item| item.0 == kind) {
                row(kind, name, true, default, details);
            }
            for item in Fixed::ALL.into_iter().filter(|&item| item.listed_as().0 == kind && self.fixed(item).is_some())
            {
                let name = item.listed_as().1;
                row(kind, name, false, kind == "filters" || (kind, name) == ("reference", reference), item.file_name());
            }
        }
        let installed = self.sensors()?;
        for sensor in BUILT_IN {
            row("responses", sensor.name, true, false, sensor.credit());
        }
        for folder in &installed {
            let files = listed(entries(folder)?.iter().map(|file| file_name(file)));
            row("responses", &file_name(folder), false, false, &files);
        }
        let span = |(name, _): (String, _)| {
            let span = self.orbit(&name, None).map_or_else(|error| error.to_string(), |orbit| orbit.0.spans());
            (name, span)
        };
        for (name, span) in self.satellites()?.into_par_iter().map(span).collect::<Vec<_>>() {
            row("satellite", &name, false, false, &span);
        }
        Ok(sheet)
    }
}
