//! The text of spec files, and positions in it.

mod decode;
mod origin;

pub(crate) use decode::decode;
pub(crate) use origin::{Masked, Origin};

use std::ops::Range;
use std::sync::Arc;

/// The most bytes that a spec and its includes may have together.
pub(crate) const MAX_BYTES: usize = 16 << 20;

/// How deep brackets, or includes, may nest.
pub(crate) const MAX_NESTING: usize = 128;

/// The most tokens that one expression, type or pattern may chain together.
pub(crate) const MAX_CHAIN: usize = 4096;

/// How many columns an indenting tab counts for in generated code.
pub(crate) const TAB_WIDTH: usize = 4;

/// An index into [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId(usize);

impl FileId {
    /// Whether this is the file that the user has named, and none that it includes or imports.
    pub fn is_root(self) -> bool {
        self.0 == 0
    }
}

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self {
            file,
            start: range.start,
            end: range.end,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// Where a token lies that was read from this span's text.
    pub fn locate(self, token: proc_macro2::Span) -> Self {
        let range = token.byte_range();
        if range.is_empty() || self.start + range.end > self.end {
            return self;
        }
        Self::new(self.file, self.start + range.start..self.start + range.end)
    }
}

#[derive(Default)]
pub(crate) struct Sources(Vec<Arc<File>>);

impl Sources {
    pub fn add(&mut self, file: File) -> FileId {
        self.0.push(Arc::new(file));
        FileId(self.0.len() - 1)
    }

    pub fn get(&self, id: FileId) -> &Arc<File> {
        &self.0[id.0]
    }
}

pub(crate) struct File {
    /// The path that messages show.
    pub shown: String,
    /// With `\n` for every line ending.
    pub text: String,
    lines: Vec<Line>,
    /// The offsets of all bytes that continue a character, so that a column needs no scan.
    continuations: Vec<u32>,
}

struct Line {
    start: u32,
    leading_tabs: u32,
}

impl File {
    pub fn new(shown: String, text: String) -> Self {
        let mut start = 0;
        let mut lines = Vec::new();
        for line in text.split('\n') {
            let leading_tabs = line.bytes().take_while(|&byte| byte == b'\t').count() as u32;
            lines.push(Line {
                start,
                leading_tabs,
            });
            start += line.len() as u32 + 1;
        }
        let continuations = (0..text.len())
            .filter(|&at| !text.is_char_boundary(at))
            .map(|at| at as u32)
            .collect();
        Self {
            shown,
            text,
            lines,
            continuations,
        }
    }

    /// The line and the column in characters, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self
            .lines
            .partition_point(|line| line.start as usize <= offset);
        let start = self.lines[line - 1].start as usize;
        let before = |end: usize| {
            self.continuations
                .partition_point(|&at| (at as usize) < end)
        };
        (line, offset - start - (before(offset) - before(start)) + 1)
    }

    /// Widens a range to whole characters. The mask of a stray character may be narrower than it is.
    pub fn whole(&self, Range { mut start, mut end }: Range<usize>) -> Range<usize> {
        while !self.text.is_char_boundary(start) {
            start -= 1;
        }
        while end < self.text.len() && !self.text.is_char_boundary(end) {
            end += 1;
        }
        start..end
    }

    /// How many tabs indent a line.
    pub fn leading_tabs(&self, line: usize) -> usize {
        self.lines[line - 1].leading_tabs as usize
    }

    /// The bytes of a line, without its ending.
    pub fn line(&self, line: usize) -> Range<usize> {
        let end = self
            .lines
            .get(line)
            .map_or(self.text.len(), |next| next.start as usize - 1);
        self.lines[line - 1].start as usize..end
    }
}
