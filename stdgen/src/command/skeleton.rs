//! `stdgen skeleton`

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};

use super::arguments::Skeleton;
use super::input::{Source, is_dash};
use super::{Failure, Message, console, output};
use crate::emit::skeleton::{self, Attribute, Remark};

/// What the attribute names when the spec came from standard input.
const UNNAMED_SPEC: &str = "spec.std";

pub(super) fn run(arguments: &Skeleton) -> Result<(), Failure> {
    if arguments.update.as_deref().is_some_and(is_dash) {
        let message = Message::new("`--update` edits a file in place");
        return Err(Failure::Usage(
            message.help("name the file that holds your hooks"),
        ));
    }
    let source = Source::open(&arguments.file, &arguments.stdin)?;
    let target = arguments.update.as_ref().or(arguments.output.as_ref());
    let target = target.map(PathBuf::as_path).filter(|path| !is_dash(path));
    let spec = source.path().map(|spec| path_from(target, spec));
    let attribute = Attribute {
        spec: spec.as_deref().unwrap_or(UNNAMED_SPEC),
        runtime: arguments.runtime.renamed.as_deref(),
    };
    if let Some(path) = &arguments.update {
        if spec.is_none() {
            let message = Message::new("`--update` needs the spec's name, to find its module");
            return Err(Failure::Usage(message.help("give it with `--stdin-path`")));
        }
        return update(&source, &attribute, path);
    }
    let (text, warnings) = source.emit(|spec| skeleton::file(spec, &attribute))?;
    let Some(path) = target else {
        return console::print(text.as_bytes());
    };
    output::refuse_spec(path, warnings.files())?;
    let old = path.is_file().then(|| fs::read(path)).transpose();
    match old.map_err(|error| output::cannot("read", path, &error))? {
        Some(old) if old == text.as_bytes() => Ok(()),
        Some(old) if !old.trim_ascii().is_empty() => {
            let message = Message::new(format!(
                "`{}` exists, and may hold your code",
                path.display()
            ));
            Err(Failure::Usage(
                message.help("use `--update` to add what it lacks"),
            ))
        }
        _ => output::write(path, &text),
    }
}

fn update(source: &Source<'_>, attribute: &Attribute<'_>, path: &Path) -> Result<(), Failure> {
    let old = read(path)?;
    let (update, warnings) = source.emit(|spec| skeleton::update(spec, attribute, &old))?;
    output::refuse_spec(path, warnings.files())?;
    let shown = path.display().to_string();
    let update = update.map_err(|problem| {
        report(Level::ERROR, &problem, &shown, &old);
        Failure::Reported
    })?;
    if update.text != old {
        if fs::metadata(path).is_ok_and(|it| it.permissions().readonly()) {
            return Err(Failure::Error(Message::new(format!(
                "`{shown}` is read-only"
            ))));
        }
        output::write(path, &update.text)?;
    }
    for remark in &update.remarks {
        report(Level::WARNING, remark, &shown, &update.text);
    }
    for added in &update.added {
        console::say(&format!("{shown}: added {added}"));
    }
    if update.added.is_empty() {
        console::say(&format!("{shown}: nothing to add"));
    }
    Ok(())
}

/// A file that does not exist yet counts as empty.
fn read(path: &Path) -> Result<String, Failure> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(text),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) if error.kind() == io::ErrorKind::InvalidData => {
            let message = Message::new(format!("`{}` is not UTF-8", path.display()));
            Err(Failure::Error(
                message.help("save it as UTF-8, which rustc needs too"),
            ))
        }
        Err(error) => Err(output::cannot("read", path, &error)),
    }
}

fn report(level: Level<'_>, remark: &Remark, path: &str, text: &str) {
    // Editors give the byte-order mark no column.
    let body = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mark = text.len() - body.len();
    let snippet = remark.range.clone().map(|range| {
        let range = range.start.saturating_sub(mark)..range.end.saturating_sub(mark);
        Snippet::source(body)
            .path(path)
            .annotation(AnnotationKind::Primary.span(range))
    });
    let group = Group::with_title(level.primary_title(&remark.message)).elements(snippet);
    console::report(group.element(Level::HELP.message(&remark.help)));
    console::say("");
}

/// The path by which `#[services]` in the file `target` finds the spec.
fn path_from(target: Option<&Path>, spec: &Path) -> String {
    let name = spec
        .file_name()
        .unwrap_or(spec.as_os_str())
        .to_string_lossy();
    let mut parts = folders_between(target, spec).unwrap_or_default();
    parts.push(name.into_owned());
    parts.join("/")
}

/// The macro looks beside the source file, and then in the crate's root.
fn folders_between(target: Option<&Path>, spec: &Path) -> Option<Vec<String>> {
    let to = resolve(output::folder(spec))?;
    let here = match target {
        Some(target) => resolve(output::folder(target))?,
        // What is printed in a crate's root most likely goes to its `src`.
        None if Path::new("Cargo.toml").is_file() => resolve(Path::new("src"))?,
        None => return None,
    };
    let root = here.ancestors().find(|it| it.join("Cargo.toml").is_file());
    let owner = to.ancestors().find(|it| it.join("Cargo.toml").is_file());
    let from = match root {
        Some(root) if root == owner.unwrap_or(&to) && !to.starts_with(&here) => root,
        _ if target.is_some() || to.starts_with(&here) => &here,
        _ => return None,
    };
    let shared = from
        .components()
        .zip(to.components())
        .take_while(|(a, b)| a == b)
        .count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts = up.chain(to.components().skip(shared));
    Some(
        parts
            .map(|part| part.as_os_str().to_string_lossy().into())
            .collect(),
    )
}

/// The canonical path of a folder that need not exist yet.
fn resolve(folder: &Path) -> Option<PathBuf> {
    fs::canonicalize(folder).ok().or_else(|| {
        let name = folder.file_name()?;
        Some(resolve(output::folder(folder))?.join(name))
    })
}
