//! Files in, the crate's types out, and back. One file per format.

pub(crate) mod budget;
pub(crate) mod cf_time;
pub(crate) mod coefficients;
pub(crate) mod glod;
mod imagette;
pub(crate) mod instrument;
pub(crate) mod laboratory;
mod measured_spectra;
pub(crate) mod measurements;
pub(crate) mod netcdf;
pub(crate) mod observers;
pub(crate) mod orbit;
pub(crate) mod paths;
pub(crate) mod responses;
pub(crate) mod saved;
pub(crate) mod scene;
pub(crate) mod sensor;
pub(crate) mod signals;
pub(crate) mod solar;
pub(crate) mod spectra;
pub(crate) mod supplied;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod toml;
pub(crate) mod units;
pub(crate) mod wavelengths;

/// A file's name without its folder and extension.
pub(crate) fn stem(path: &std::path::Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// A file's name without its folder.
pub(crate) fn file_name(path: &std::path::Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// A key that sorts the numbers in names by their values.
pub(crate) fn natural_order(name: &str) -> Vec<(u64, Vec<u8>)> {
    let parts = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let number = |part: &[u8]| str::from_utf8(part).ok()?.parse().ok();
    parts.map(|part| (number(part).unwrap_or(u64::MAX), part.to_ascii_lowercase())).collect()
}

/// Repeats come from joined or copied files, and would pass for independent evidence.
pub(crate) fn caution_repeats(count: usize) {
    if count > 0 {
        crate::notes::warn(format!(
            "{count} of the observations repeat an earlier one's time and values; each counts, which understates the uncertainty"
        ));
    }
}
