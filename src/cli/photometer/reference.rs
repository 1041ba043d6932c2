//! `lime photometer reference`

use super::from_files;
use crate::cli::observer::PlaceArgs;
use crate::cli::output::{OutputArgs, add_netcdf, netcdf_path};
use crate::derive::reference;
use crate::error::Result;
use crate::formats::model::spectra::write_reference;
use crate::formats::photometer::signals;
use crate::model::spectra::grid_nm;
use crate::notes;
use crate::plot::{Figure, ImageFile, Mark, Panel};
use crate::report::{Cells, Format, Outputs, Sheet};
use crate::store::Store;
use std::path::PathBuf;

/// A reference spectrum by phase from measured lunar spectra, as `--reference` reads it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  lime photometer reference spectra.csv -o mine.nc --plot bins.png")]
pub(super) struct Reference {
    /// A table of wavelength_nm and reflectance, with phase_deg or with a time and a place
    spectra: PathBuf,
    /// The file to write, in netCDF
    #[arg(short, long, value_name = "FILE", value_parser = netcdf_path)]
    output: PathBuf,
    /// The spectrum that fills the masked ranges [default: the first installed of asd, apollo, builtin]
    #[arg(long, value_name = "NAME|FILE")]
    reference: Option<String>,
    /// The format of the report [default: table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Draw each bin's spectrum
    #[arg(long, value_name = "FILE")]
    plot: Option<ImageFile>,
    #[command(flatten)]
    place: PlaceArgs,
}

impl Reference {
    pub fn run(self, store: &Store) -> Result<()> {
        let (mut provenance, mut outputs) = (from_files([("spectra", Some(&*self.spectra))]), Outputs::default());
        let (current, origin) = store.reference(self.reference.as_deref(), false)?;
        provenance.data("reference", &current.name, origin);
        let spectra = signals::read_spectra(&self.spectra, &self.place.supplied(store, &mut provenance)?)?;
        let (reference, bins) = reference::build(&spectra, &current)?;
        if reference.errors.is_none() {
            notes::warn("no bin of 10° holds two spectra, so the reference has no uncertainty");
        }
        let mut file = write_reference(&reference);
        file.attribute("lime_provenance", provenance.json()?.to_string().as_str());
        add_netcdf(&mut outputs, &self.output, &file)?;
        let (mut sheet, mut panel) = (Sheet::new(["phase_deg", "n"]), Panel::new("Wavelength (nm)", "Reflectance"));
        for (series, bin) in bins.iter().enumerate() {
            sheet.push([bin.phase_deg, bin.count as f64]);
            panel.add(
                format!("{:.0}°", bin.phase_deg),
                series,
                Mark::Line(grid_nm().zip(&bin.reflectance).map(|(nm, &value)| [nm, value]).collect()),
            );
        }
        let report = OutputArgs { output: None, format: self.format, plot: self.plot };
        report.add_plot(
            || Ok(Figure::new("Mean spectrum in each 10° of phase", vec![panel])),
            &provenance,
            &mut outputs,
        )?;
        outputs.commit()?;
        report.add_sheet(&sheet, Format::Table, &provenance, &mut Outputs::default())
    }
}
