//! From what users name to files: folders and globs.

use super::{file_name, split_sheet};
use crate::error::{At, Result, ensure, error};
use std::path::{Path, PathBuf};

/// A folder's entries in order, without hidden ones; none where there is no such folder.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let paths = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.at(folder.display())?;
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

/// The files in and below a folder. Links to folders are not followed, as they may lead in a circle.
pub(crate) fn files_below(folder: &Path, enter: &dyn Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in entries(folder)? {
        match path.is_dir() {
            true if enter(&path) && !path.is_symlink() => files.extend(files_below(&path, enter)?),
            true => {}
            false => files.push(path),
        }
    }
    Ok(files)
}

/// The paths that a glob matches, or the path itself where it is none.
pub(crate) fn matching(argument: &Path) -> Result<Vec<PathBuf>> {
    let pattern = argument.to_string_lossy();
    if split_sheet(argument).0.exists() || !pattern.contains(['*', '?', '[']) {
        return Ok(vec![argument.to_owned()]);
    }
    let matches = glob::glob(&pattern).map_err(|cause| error!("{pattern}: {cause}"))?;
    let paths: Vec<PathBuf> = matches.collect::<std::result::Result<_, _>>().map_err(|cause| error!("{cause}"))?;
    ensure!(!paths.is_empty(), "{pattern}: no file matches");
    Ok(paths)
}
