//! Paths of files and of modules, as seen from the root spec.

use std::env;
use std::path::{Component, Path, PathBuf};

/// Turns a path that is written in the module `importer` into one that the root's module can use.
pub(super) fn seen_from_root(importer: &syn::Path, module: syn::Path) -> syn::Path {
    let is = |segment: Option<&syn::PathSegment>, words: &[&str]| {
        segment.is_some_and(|segment| words.iter().any(|word| segment.ident == word))
    };
    let mut base: Vec<_> = importer.segments.iter().cloned().collect();
    let mut rest = module.segments.iter().peekable();
    if is(rest.peek().copied(), &["crate"]) && !is(base.first(), &["self", "super"]) {
        base.truncate(1);
        rest.next();
    } else if !is(rest.peek().copied(), &["self", "super"]) {
        return module;
    }
    for segment in rest.filter(|segment| segment.ident != "self") {
        if segment.ident == "super" && base.len() > 1 && !is(base.last(), &["super"]) {
            base.pop();
        } else {
            base.push(segment.clone());
        }
    }
    syn::Path {
        leading_colon: importer.leading_colon,
        segments: base.into_iter().collect(),
    }
}

pub(super) fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The root file's folder as messages show it, which is never a path of this machine.
pub(super) fn shown_folder(root: &Path) -> String {
    let folder = root.parent().unwrap_or(Path::new(""));
    let below_here = || folder.strip_prefix(env::current_dir().ok()?).ok();
    let relative = if folder.has_root() {
        below_here()
    } else {
        Some(folder)
    };
    relative
        .map(|folder| join("", &folder.to_string_lossy()))
        .unwrap_or_default()
}

/// Joins relative paths with `/`, and folds `.` and `..` away.
pub(super) fn join(folder: &str, path: &str) -> String {
    let mut parts = Vec::new();
    for component in Path::new(folder)
        .components()
        .chain(Path::new(path).components())
    {
        match component {
            Component::ParentDir if parts.last().is_some_and(|last| last != "..") => {
                _ = parts.pop()
            }
            Component::ParentDir | Component::Normal(_) => {
                parts.push(component.as_os_str().to_string_lossy())
            }
            _ => {}
        }
    }
    parts.join("/")
}
