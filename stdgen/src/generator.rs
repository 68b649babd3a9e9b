//! The library's entry: from a spec to Rust.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostics, Report, Rule};
use crate::emit::rust::{self, Form, Options};
use crate::pipeline::{isolated, with_spec};
use crate::source::{File, Sources, Span};
use crate::syntax::Input;

/// Checks specs, and generates Rust from them.
///
/// ```
/// let spec = "object Counter { service ping() { start -> done; } }";
/// let generated = stdgen::Generator::new().generate_source("counter.std", spec)?;
/// assert!(generated.code().contains("pub struct CounterRef"));
/// # Ok::<(), stdgen::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    runtime: String,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            runtime: "::stdgen_runtime".into(),
        }
    }
}

impl Generator {
    /// A generator whose code finds the runtime at `::stdgen_runtime`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the path by which generated code finds the runtime, for a crate that has renamed it.
    #[must_use]
    pub fn runtime_crate(mut self, path: impl Into<String>) -> Self {
        self.runtime = path.into();
        self
    }

    /// Generates the code for the spec in a file.
    ///
    /// # Errors
    /// All that is wrong with the spec, or with reading it.
    pub fn generate(&self, path: impl AsRef<Path>) -> Result<Generated, Diagnostics> {
        self.run(Input::File(path.as_ref()), Form::File)
    }

    /// Generates the code for a spec in memory, as if it were the file `name`.
    ///
    /// # Errors
    /// All that is wrong with the spec.
    pub fn generate_source(
        &self,
        name: impl AsRef<Path>,
        source: impl AsRef<[u8]>,
    ) -> Result<Generated, Diagnostics> {
        self.run(Input::Bytes(name.as_ref(), source.as_ref()), Form::File)
    }

    /// Checks the spec in a file, and gives its warnings.
    ///
    /// # Errors
    /// All that is wrong with the spec, or with reading it.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<Diagnostics, Diagnostics> {
        with_spec(Input::File(path.as_ref()), |_| ()).map(|((), warnings)| warnings)
    }

    /// Checks a spec in memory, as if it were the file `name`, and gives its warnings.
    ///
    /// # Errors
    /// All that is wrong with the spec.
    pub fn check_source(
        &self,
        name: impl AsRef<Path>,
        source: impl AsRef<[u8]>,
    ) -> Result<Diagnostics, Diagnostics> {
        with_spec(Input::Bytes(name.as_ref(), source.as_ref()), |_| ())
            .map(|((), warnings)| warnings)
    }

    pub(crate) fn run(&self, input: Input<'_>, form: Form) -> Result<Generated, Diagnostics> {
        if isolated(|| self.runtime_path().is_none()) {
            return Err(self.runtime_is_no_path());
        }
        let (code, warnings) = with_spec(input, move |spec| {
            let runtime = self.runtime_path().expect("the path was parsed before");
            rust::generate(spec, &Options { runtime, form })
        })?;
        Ok(Generated { code, warnings })
    }

    /// Call it only on the pipeline's thread.
    pub(crate) fn runtime_path(&self) -> Option<syn::Path> {
        syn::parse::Parser::parse_str(syn::Path::parse_mod_style, &self.runtime).ok()
    }

    fn runtime_is_no_path(&self) -> Diagnostics {
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let file = sources.add(File::new("<runtime crate>".into(), self.runtime.clone()));
        report
            .add(
                Rule::RustSyntax,
                Span::new(file, 0..self.runtime.len()),
                "expected the path of the runtime crate",
            )
            .help("write it as in a `use`, with `_` for each `-`");
        report.finish(&sources, Vec::new())
    }
}

/// The Rust for a spec.
#[derive(Clone, Debug)]
pub struct Generated {
    code: String,
    warnings: Diagnostics,
}

impl Generated {
    /// The code, to be used with `include!` or, if the spec has no hooks, as a module.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The spec's warnings.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Every file that was read, so that a build can watch them.
    pub fn files(&self) -> &[PathBuf] {
        self.warnings.files()
    }
}
