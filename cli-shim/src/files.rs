//! Writing a file whole or not at all.

use std::io::Write;
use std::path::Path;

use crate::failure::{Failure, Outcome};

/// The bytes go to a temporary file beside `path`, which takes its place only when it is complete.
pub fn write(path: &Path, bytes: &[u8]) -> Outcome<()> {
    let attempt = || {
        // Renaming over a device or a pipe would replace it, and renaming over a link would break it.
        let target = path.canonicalize().unwrap_or(path.to_owned());
        if target.exists() && !target.is_file() {
            return std::fs::write(path, bytes);
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::metadata(folder)?;
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(bytes)?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| Failure::Write(path.display().to_string(), error))
}

/// Refuses an output that would overwrite the input.
pub fn check_distinct(output: Option<&Path>, input: Option<&Path>) -> Outcome<()> {
    let real = |path: Option<&Path>| path?.canonicalize().ok();
    match real(output) {
        Some(path) if Some(&path) == real(input).as_ref() => {
            Err(Failure::usage(format!("{} is the input; write the output to another file", path.display())))
        }
        _ => Ok(()),
    }
}
