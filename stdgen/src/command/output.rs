//! Writes files so that a reader, or a crash, meets the old text or the new and nothing between.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::arguments::Output;
use super::input::is_dash;
use super::{Failure, Message, console};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Prints, writes or compares a result that was made from the files `inputs`.
pub(super) fn deliver(output: &Output, text: &str, inputs: &[PathBuf]) -> Result<(), Failure> {
    let Some(path) = output.path.as_deref().filter(|path| !is_dash(path)) else {
        if output.check {
            let message = Message::new("`--check` needs a file to compare with");
            return Err(Failure::Usage(message.help("name it with `-o`")));
        }
        return console::print(text.as_bytes());
    };
    refuse_spec(path, inputs)?;
    // Reading a pipe or a device could wait for ever.
    let old = path.is_file().then(|| fs::read(path)).transpose();
    let old = old.map_err(|error| cannot("read", path, &error))?;
    let state = match old.map(|old| first_difference(&old, text)) {
        Some(None) => return Ok(()),
        _ if !output.check => return write(path, text),
        Some(Some(line)) => format!("is out of date, from line {line} on"),
        None => "does not exist".to_owned(),
    };
    let message = Message::new(format!("`{}` {state}", path.display()));
    Err(Failure::Error(
        message.help("run this command without `--check`"),
    ))
}

/// The extension also protects a spec that the shell has put on standard input.
pub(super) fn refuse_spec(path: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let Ok(target) = fs::canonicalize(path) else {
        return Ok(());
    };
    let is_target = |input| fs::canonicalize(input).is_ok_and(|input| input == target);
    if target.extension().is_some_and(|it| it == "std") || inputs.iter().any(is_target) {
        let message = Message::new(format!(
            "`{}` is a spec, and would be overwritten",
            path.display()
        ));
        return Err(Failure::Usage(message.help("write to another file")));
    }
    Ok(())
}

/// The first line that differs in more than what git or an editor does to a file on Windows.
fn first_difference(old: &[u8], new: &str) -> Option<usize> {
    let old = old.strip_prefix("\u{feff}".as_bytes()).unwrap_or(old);
    let mut old = old.split(|&byte| byte == b'\n');
    let mut line = 0;
    for new in new.split('\n') {
        line += 1;
        let old = old.next().map(|old| old.strip_suffix(b"\r").unwrap_or(old));
        if old != Some(new.as_bytes()) {
            return Some(line);
        }
    }
    old.next().map(|_| line)
}

pub(super) fn write(path: &Path, text: &str) -> Result<(), Failure> {
    let written = match fs::metadata(path) {
        Ok(old) if old.is_file() => replace(path, text, Some(old.permissions())),
        // A device or a pipe must stay what it is.
        Ok(_) => fs::write(path, text),
        Err(error) if error.kind() == io::ErrorKind::NotFound => replace(path, text, None),
        Err(error) => Err(error),
    };
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(cannot("write", path, &error))
        }
        _ => Ok(()),
    }
}

fn replace(path: &Path, text: &str, permissions: Option<fs::Permissions>) -> io::Result<()> {
    let path = follow_links(path);
    let folder = folder(&path);
    fs::create_dir_all(folder)?;
    // Made as any new file is, where a temporary file would be private.
    let mut builder = tempfile::Builder::new();
    let mut file = builder
        .prefix(".stdgen")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    file.as_file_mut().write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}

/// Unlike `canonicalize`, this also follows a link to a file that is yet to be written.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder(&path).join(target),
            Err(_) => break,
        }
    }
    path
}

/// The folder that a file is in, which is `.` for a bare name.
pub(super) fn folder(file: &Path) -> &Path {
    let parent = file.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

pub(super) fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::Error(Message::new(format!(
        "cannot {verb} `{}`: {error}",
        path.display()
    )))
}
