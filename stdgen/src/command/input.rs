//! A spec that the command line names.

use std::io::{self, Read};
use std::path::Path;

use super::arguments::Stdin;
use super::{Failure, Message, console};
use crate::diagnostic::Diagnostics;
use crate::model::Spec;
use crate::pipeline::with_spec;
use crate::source::MAX_BYTES;
use crate::syntax::Input;

pub(super) enum Source<'a> {
    File(&'a Path),
    Stdin(Option<&'a Path>, Vec<u8>),
}

/// Whether a path stands for standard input or output.
pub(super) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl<'a> Source<'a> {
    pub fn open(file: &'a Path, stdin: &'a Stdin) -> Result<Self, Failure> {
        if !is_dash(file) {
            return Ok(Self::File(file));
        }
        // One byte too many is enough for the front end to refuse endless input.
        let mut bytes = Vec::new();
        let read = io::stdin()
            .take(MAX_BYTES as u64 + 1)
            .read_to_end(&mut bytes);
        let refuse = |error| Message::new(format!("cannot read standard input: {error}"));
        read.map_err(|error| Failure::Error(refuse(error)))?;
        Ok(Self::Stdin(stdin.stdin_path.as_deref(), bytes))
    }

    pub fn path(&self) -> Option<&'a Path> {
        match *self {
            Self::File(path) => Some(path),
            Self::Stdin(path, _) => path,
        }
    }

    pub fn input(&self) -> Input<'_> {
        match self {
            Self::File(path) => Input::File(path),
            Self::Stdin(path, bytes) => Input::Bytes(path.unwrap_or(Path::new("<stdin>")), bytes),
        }
    }

    /// Hands the model to `emit`, and shows the spec's errors or warnings.
    pub fn emit<T: Send>(
        &self,
        emit: impl FnOnce(&Spec) -> T + Send,
    ) -> Result<(T, Diagnostics), Failure> {
        let (emitted, warnings) = with_spec(self.input(), emit)?;
        console::diagnostics(&warnings);
        Ok((emitted, warnings))
    }
}
