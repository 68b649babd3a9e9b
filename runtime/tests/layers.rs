//! Keeps the runtime's folders in layers, and its rules where the manual says that they are.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Each folder, with all that it may import. Only earlier ones are named, so there is no cycle.
const LAYERS: &[(&str, &[&str])] = &[
    ("base", &[]),
    ("schedule", &["base"]),
    ("reference", &["base", "schedule"]),
    ("class", &["base", "reference"]),
    ("kernel", &["base", "reference", "class"]),
    ("observe", &["base", "reference"]),
    ("client", &["base", "schedule", "reference"]),
    (
        "local/shared",
        &["base", "schedule", "reference", "kernel", "observe"],
    ),
    (
        "local/object",
        &[
            "base",
            "schedule",
            "reference",
            "class",
            "kernel",
            "observe",
            "local/shared",
        ],
    ),
    (
        "local/interface",
        &["base", "schedule", "reference", "kernel", "local/shared"],
    ),
    (
        "local/api",
        &[
            "base",
            "schedule",
            "reference",
            "class",
            "observe",
            "client",
            "local/shared",
            "local/object",
            "local/interface",
        ],
    ),
];

/// Each source file, by its path from `src`.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut paths, mut files): (Vec<PathBuf>, _) = (vec![root.clone()], Vec::new());
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|it| it.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == "rs") {
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
            files.push((name.replace('\\', "/"), fs::read_to_string(&path).unwrap()));
        }
    }
    files
}

fn layer_of(path: &str) -> Option<&'static (&'static str, &'static [&'static str])> {
    (LAYERS.iter()).find(|(layer, _)| format!("{path}/").starts_with(&format!("{layer}/")))
}

/// The modules that `file` names through `crate::` or `super::`, as paths from `src`. A macro's
/// `$crate` is its user's way in, and no import.
fn imports(file: &str, text: &str) -> Vec<String> {
    let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
    let before_tests = text.split("#[cfg(test)]").next().unwrap();
    let code = before_tests
        .lines()
        .filter_map(|line| line.split("//").next());
    let words =
        code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:$".contains(c)));
    let resolve = |word: &str| {
        let mut path: Vec<&str> = module.split('/').collect();
        for part in word.split("::") {
            match part {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                name => path.push(name),
            }
        }
        path.join("/")
    };
    (words
        .filter(|it| it.starts_with("crate::") || it.starts_with("super::"))
        .map(resolve))
    .collect()
}

#[test]
fn each_folder_imports_only_the_layers_below_it() {
    for (position, (layer, allowed)) in LAYERS.iter().enumerate() {
        let is_earlier = |name| LAYERS[..position].iter().any(|(it, _)| it == name);
        assert!(allowed.iter().all(is_earlier), "{layer}");
    }
    let mut checked = 0;
    for (file, text) in sources() {
        let Some((layer, allowed)) = layer_of(&file) else {
            let roots = ["lib.rs", "codegen.rs", "driver.rs", "local/mod.rs"];
            assert!(roots.contains(&&*file), "{file} is in no layer");
            continue;
        };
        for import in imports(&file, &text) {
            let is_allowed =
                layer_of(&import).is_some_and(|(it, _)| it == layer || allowed.contains(it));
            assert!(is_allowed, "{file} imports {import}");
            checked += 1;
        }
    }
    assert!(checked > 200, "only {checked} imports were found");
}

#[test]
fn the_kernel_has_no_lock_clock_or_tokio() {
    for (file, text) in sources()
        .iter()
        .filter(|(file, _)| file.starts_with("kernel/"))
    {
        for word in ["tokio", "Mutex", "Instant", "sync::"] {
            assert!(!text.contains(word), "{file} uses {word}");
        }
    }
}

#[test]
fn each_rule_of_the_manual_is_named_in_the_code_and_no_other() {
    let is_rule = |word: &&str| {
        let (family, number) = word.split_at_checked(1).unwrap_or_default();
        ["S", "H", "P", "F", "R"].contains(&family) && number.parse::<u8>().is_ok()
    };
    let manual = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/semantics.md");
    let manual = fs::read_to_string(manual).unwrap();
    let first_cells = manual
        .lines()
        .filter_map(|row| Some(row.split('|').nth(1)?.trim()));
    let rules: BTreeSet<&str> = first_cells.filter(is_rule).collect();

    let sources = sources();
    let comments = (sources.iter().flat_map(|(_, text)| text.lines()))
        .filter_map(|it| Some(it.split_once("//")?.1));
    let words = comments.flat_map(|it| it.split(|c: char| !c.is_alphanumeric()));
    assert_eq!(words.filter(is_rule).collect::<BTreeSet<_>>(), rules);
}
