//! Reads observation files, folders and globs, side by side.

use crate::compare::{ChannelIndex, Observation, channel_names, check_any_match};
use crate::formats::netcdf::{self, File};
use crate::formats::observations::supplied::Supplied;
use crate::formats::observations::{caution_repeats, glod, measurements};
use crate::formats::saved;
use crate::formats::table::Input;
use crate::geometry::orbit::Orbit;
use crate::model::Simulator;
use crate::output::rows::Provenance;
use crate::run::disk::search::{files_below, matching};
use crate::run::error::{At, Error, Result, bail, ensure, listed};
use crate::run::{limits, notes};
use crate::store::Store;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) struct Inputs<'a> {
    pub store: &'a Store,
    pub supplied: &'a Supplied,
    pub from_imagette: bool,
    pub keep_going: bool,
    /// Tables may hold uncalibrated signals.
    pub with_signals: bool,
    /// Where given, a file with none of its channels is a failure.
    pub must_match: Option<&'a Simulator>,
    /// See [`glod::Reader::by_position`].
    pub by_position: &'a [String],
}

/// The files that an argument stands for, and whether each was found in a folder.
fn expand(argument: &Path) -> Result<Vec<(PathBuf, bool)>> {
    let mut files = Vec::new();
    for path in matching(argument)? {
        if path.is_dir() {
            let inside: Vec<_> =
                files_below(&path, &|_| true)?.into_iter().filter(|file| netcdf::is_netcdf(file)).collect();
            ensure!(!inside.is_empty(), "{}: the folder holds no netCDF files; name a table itself", path.display());
            files.extend(inside.into_iter().map(|file| (file, true)));
        } else {
            files.push((path, false));
        }
    }
    Ok(files)
}

/// Responses, coefficients and results often lie in the folder of the observations.
fn is_something_else(file: &File) -> Result<bool> {
    let responses = !file.has("irr_obs")? && file.find(&["srf", "rsr", "response", "fwhm"])?.is_some();
    Ok(responses || file.has("coeff")? || file.has("irr_cimel")? || file.flag("is_comparison")?)
}

impl Inputs<'_> {
    /// The observations in the order of the arguments, and the number of files and rows that were passed over.
    pub fn read(&self, arguments: &[Input], provenance: &mut Provenance) -> Result<(Vec<Observation>, usize)> {
        let mut files = arguments.iter().filter_map(Input::path).map(expand).collect::<Result<Vec<_>>>()?.concat();
        // A file named twice would count twice.
        let mut seen = HashSet::new();
        files.retain(|(path, _)| seen.insert(crate::run::disk::identity(path)));

        let orbits: Mutex<HashMap<String, Result<Arc<Orbit>>>> = Mutex::default();
        let satellite = |name: &str| {
            let load = || self.store.orbit(name, None).map(|orbit| orbit.0);
            orbits.lock().unwrap_or_else(PoisonError::into_inner).entry(name.to_owned()).or_insert_with(load).clone()
        };
        let reader = glod::Reader {
            supplied: self.supplied,
            from_imagette: self.from_imagette,
            satellite: &satellite,
            by_position: self.by_position,
        };
        let files = files.into_iter().map(|(path, in_folder)| (Input::File(path), in_folder));
        let in_memory = arguments.iter().filter(|input| input.path().is_none());
        let files: Vec<_> = files.chain(in_memory.map(|input| (input.clone(), false))).collect();
        files.iter().for_each(|(input, _)| input.record_as_input("input", provenance));
        let progress = notes::Progress::new("files", Some(files.len() as u64));
        let read = |(input, in_folder): &(Input, bool)| {
            let mut faults = Vec::new();
            let observations =
                self.read_one(input, *in_folder, &reader, &mut faults).map_err(|error| faults.push(error));
            progress.advance(1);
            (observations.unwrap_or_default(), faults)
        };
        let each: Vec<(Vec<Observation>, Vec<Error>)> = files.par_iter().map(read).collect();
        drop(progress);

        let (mut observations, mut failures) = (Vec::new(), 0);
        for (mut more, faults) in each {
            for fault in faults {
                if !self.keep_going {
                    return Err(fault);
                }
                notes::failure(&fault);
                failures += 1;
            }
            observations.append(&mut more);
            limits::HELD_ROWS.check(observations.len())?;
        }
        ensure!(!observations.is_empty(), "there is no observation that could be read");
        let mut seen = HashSet::new();
        let values = |observation: &Observation| {
            observation.measurements.iter().fold(0, |all: u64, measured| all.rotate_left(1) ^ measured.value.to_bits())
        };
        let measured = observations.iter().filter(|o| !o.measurements.is_empty());
        caution_repeats(
            measured.filter(|o| !seen.insert((o.view.time, o.view.geometry.phase_deg.to_bits(), values(o)))).count(),
        );
        if let Some(simulator) = self.must_match {
            let index = ChannelIndex::new(simulator.names());
            let unmatched: Vec<&str> =
                channel_names(&observations).into_iter().filter(|name| index.find(name).is_none()).collect();
            if !unmatched.is_empty() {
                notes::warn(format!(
                    "observed, but left out for want of a response of that name: {}",
                    listed(unmatched)
                ));
            }
        }
        Ok((observations, failures))
    }

    fn read_one(
        &self,
        input: &Input,
        in_folder: bool,
        reader: &glod::Reader,
        faults: &mut Vec<Error>,
    ) -> Result<Vec<Observation>> {
        notes::check_not_stopped()?;
        let observations = if let Input::File(path) = input
            && netcdf::is_netcdf(path)
        {
            let file = File::open_for(path, &["irr_obs", "channel_name", "srf", "coeff"])?;
            if in_folder && is_something_else(&file)? {
                notes::note(format!("passed over {}, which holds no observation", path.display()));
                return Ok(Vec::new());
            }
            if file.has("irr_cimel")? {
                notes::warn(format!("{} is a saved simulation, and counts as observations", path.display()));
            }
            match file.flag("is_comparison")? && !self.from_imagette {
                true => saved::comparison::read(&file)?.0.observations(&file.name),
                false => reader.read(&file)?,
            }
        } else if self.from_imagette {
            bail!("{input}: --from-imagette needs GLOD files, as a table has no image");
        } else {
            measurements::read(input.clone(), self.supplied, self.with_signals, |fault| {
                let failed = (!self.keep_going).then(|| fault.clone());
                faults.push(fault);
                failed.map_or(Ok(()), Err)
            })?
        };
        if let Some(simulator) = self.must_match.filter(|_| observations.iter().any(|o| !o.measurements.is_empty())) {
            check_any_match(simulator, &observations).at(input)?;
        }
        Ok(observations)
    }
}
