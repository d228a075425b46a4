//! Writes files whole or not at all.

use crate::{Error, Result};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Writes each text to its path, creating folders as needed. No file is replaced until all are written.
///
/// Refuses to replace any of `inputs`.
pub fn write_files(files: &[(PathBuf, String)], inputs: &[PathBuf]) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs
        .iter()
        .filter_map(|input| input.canonicalize().ok())
        .collect();
    if let Some((path, _)) = files
        .iter()
        .find(|(path, _)| path.canonicalize().is_ok_and(|path| inputs.contains(&path)))
    {
        return Err(Error::file(
            path,
            None,
            "is an input and would be overwritten; write somewhere else",
        ));
    }
    let failed = |path: &Path, error: std::io::Error| {
        Error::file(path, None, format!("cannot be written: {error}"))
    };
    let stage = |(path, text): &(PathBuf, String)| {
        if path.exists() && !path.is_file() {
            return Err(std::io::Error::other(
                "something that is not a file has this name",
            ));
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Made like any other file, so that it gets the usual permissions and not a temporary file's.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        Ok(file)
    };
    let staged = files
        .iter()
        .map(|file| stage(file).map_err(|error| failed(&file.0, error)))
        .collect::<Result<Vec<_>>>()?;
    staged
        .into_iter()
        .zip(files)
        .try_for_each(|(file, (path, _))| {
            file.persist(path)
                .map(drop)
                .map_err(|error| failed(path, error.error))
        })
}
