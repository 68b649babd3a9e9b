//! Generating from a build script.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use crate::{Diagnostics, Generator};

/// Generates Rust from a build script: `src/bank.std` becomes `bank.rs` in `OUT_DIR`.
///
/// ```no_run
/// // build.rs
/// fn main() -> Result<(), stdgen::BuildError> {
///     stdgen::Build::new().spec("src/bank.std").run()
/// }
/// ```
///
/// The crate then has `mod bank { include!(concat!(env!("OUT_DIR"), "/bank.rs")); }`, and writes
/// any hooks in that module.
#[derive(Clone, Debug, Default)]
#[must_use = "nothing is generated until `run` is called"]
pub struct Build {
    generator: Generator,
    specs: Vec<PathBuf>,
    out_dir: Option<PathBuf>,
}

impl Build {
    /// A build with no specs yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a spec, by its path from the crate's root.
    pub fn spec(mut self, path: impl Into<PathBuf>) -> Self {
        self.specs.push(path.into());
        self
    }

    /// Sets the path by which generated code finds the runtime, for a crate that has renamed it.
    pub fn runtime_crate(mut self, path: impl Into<String>) -> Self {
        self.generator = self.generator.runtime_crate(path);
        self
    }

    /// Writes to this folder instead of `OUT_DIR`.
    pub fn out_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out_dir = Some(folder.into());
        self
    }

    /// Generates every spec, and tells cargo of the warnings and of the files to watch.
    /// A file that would not change is not written.
    ///
    /// # Errors
    /// All that is wrong with the specs, or with writing their code.
    pub fn run(self) -> Result<(), BuildError> {
        let out_dir = self
            .out_dir
            .or_else(|| env::var_os("OUT_DIR").map(PathBuf::from));
        let out_dir = out_dir.ok_or_else(|| {
            BuildError(
                "error: `OUT_DIR` is not set: run this from build.rs, or call `out_dir`".into(),
            )
        })?;
        let mut errors = Vec::new();
        let mut sources = HashMap::new();
        for spec in &self.specs {
            let output = out_dir
                .join(spec.file_name().unwrap_or_default())
                .with_extension("rs");
            let first = *sources.entry(output.clone()).or_insert(spec);
            let result = if first == spec {
                build(&self.generator, spec, &output)
            } else {
                let [first, spec, output] = [first, spec, &output].map(|path| path.display());
                Err(format!(
                    "error: `{first}` and `{spec}` would both become `{output}`: \
                     rename one, or give it a `Build` with another `out_dir`"
                ))
            };
            errors.extend(result.err());
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(BuildError(errors.join("\n\n")))
        }
    }
}

fn build(generator: &Generator, spec: &Path, output: &Path) -> Result<(), String> {
    let generated = generator.generate(spec).map_err(|errors| {
        watch(&errors);
        errors.to_string()
    })?;
    watch(generated.warnings());
    for line in generated.warnings().to_string().lines() {
        println!("cargo::warning={line}");
    }
    if fs::read(output).is_ok_and(|old| old == generated.code().as_bytes()) {
        return Ok(());
    }
    let folder = output.parent().map_or(Ok(()), fs::create_dir_all);
    folder
        .and_then(|()| fs::write(output, generated.code()))
        .map_err(|error| format!("error: cannot write `{}`: {error}", output.display()))
}

fn watch(diagnostics: &Diagnostics) {
    for file in diagnostics.files() {
        println!("cargo::rerun-if-changed={}", file.display());
    }
}

/// Why a [`Build`] failed.
///
/// `Display` and `Debug` both give the diagnostics as the command prints them, so `?` and `unwrap` do.
#[derive(Clone)]
pub struct BuildError(String);

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for BuildError {}
