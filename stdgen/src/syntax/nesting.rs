//! Pairs up the mask's brackets, and refuses what would make pest, syn or prettyplease recurse too deep.

use super::chain::Chain;
use crate::diagnostic::{Report, Rule};
use crate::source::{FileId, MAX_CHAIN, MAX_NESTING, Span};

/// What stands between one pair of brackets.
#[derive(Default)]
struct Level {
    opener: usize,
    /// The indentation of the opener's line.
    indent: usize,
    chain: Chain,
}

pub(super) struct Nesting<'a> {
    mask: &'a mut [u8],
    file: FileId,
    current: Level,
    outer: Vec<Level>,
    indent: usize,
    /// The first `{` whose `}` is indented less, and so probably belongs to another.
    suspect: Option<usize>,
    /// The first bracket without a partner, and the closer that showed it.
    unpaired: Option<(usize, u8, Option<usize>)>,
}

impl Nesting<'_> {
    /// Tells whether the brackets balance, and blanks those that do not. Gives `None` past a limit.
    pub fn check(mask: &mut [u8], file: FileId, report: &mut Report) -> Option<bool> {
        let (current, outer) = (Level::default(), Vec::new());
        let mut nesting = Nesting {
            mask,
            file,
            current,
            outer,
            indent: 0,
            suspect: None,
            unpaired: None,
        };
        nesting.walk(report)?;
        if let Some(suspect) = nesting.lost_brace() {
            nesting.unpair(suspect, None);
            nesting.leave();
        }
        while !nesting.outer.is_empty() {
            nesting.unpair(nesting.current.opener, None);
            nesting.leave();
        }
        let Some((at, bracket, closer)) = nesting.unpaired else {
            return Some(true);
        };
        nesting.report_unpaired(at, bracket, closer, report);
        // Blanking joins chains, so the limits must hold for the new mask too.
        Self::check(mask, file, &mut Report::default()).map(|_| false)
    }

    /// At the end of the file: the `{` that the indentation shows to have lost its `}`.
    fn lost_brace(&self) -> Option<usize> {
        let is_open = !self.outer.is_empty() && self.mask[self.current.opener] == b'{';
        self.suspect
            .filter(|&suspect| is_open && self.unpaired.is_none() && suspect > self.current.opener)
    }

    fn span(&self, at: usize) -> Span {
        Span::new(self.file, at..at + 1)
    }

    fn walk(&mut self, report: &mut Report) -> Option<()> {
        let (mut at, mut line_start) = (0, Some(0));
        while let Some(&byte) = self.mask.get(at) {
            if byte == b' ' || byte == b'\n' {
                at += 1;
                line_start = if byte == b'\n' { Some(at) } else { line_start };
                continue;
            }
            let starts_line = line_start
                .take()
                .inspect(|start| self.indent = at - start)
                .is_some();
            let mut length = 1;
            match byte {
                b'(' | b'[' | b'{' => self.open(at),
                b')' | b']' | b'}' => self.close(at, starts_line),
                _ => length = self.current.chain.add_token(&self.mask[at..]),
            }
            self.enforce_limits(at, report)?;
            at += length;
        }
        Some(())
    }

    fn enforce_limits(&mut self, at: usize, report: &mut Report) -> Option<()> {
        if self.outer.len() > MAX_NESTING {
            let message = format!("brackets nest more than {MAX_NESTING} deep here");
            report
                .add(Rule::TooDeep, self.span(at), message)
                .help("move the inner part into a `let` or a helper");
            return None;
        }
        if self.current.chain.longest() > MAX_CHAIN {
            let message = format!("this expression chains more than {MAX_CHAIN} tokens");
            report
                .add(Rule::TooLong, self.span(at), message)
                .help("split it with `let`, or use a loop or a table");
            return None;
        }
        Some(())
    }

    fn open(&mut self, at: usize) {
        let level = Level {
            opener: at,
            indent: self.indent,
            chain: Chain::default(),
        };
        self.outer.push(std::mem::replace(&mut self.current, level));
    }

    fn leave(&mut self) -> Level {
        let left = std::mem::replace(&mut self.current, self.outer.pop().unwrap_or_default());
        self.current
            .chain
            .add_brackets(self.mask[left.opener], &left.chain);
        left
    }

    fn close(&mut self, at: usize, starts_line: bool) {
        let closer = self.mask[at];
        let innermost_first = std::iter::once(&self.current).chain(self.outer.iter().rev());
        let found = innermost_first
            .take(self.outer.len())
            .position(|level| partner(self.mask[level.opener]) == closer);
        // A `)` or `]` that would close a block is more likely one too many.
        let Some(skipped) =
            found.filter(|&skipped| skipped == 0 || self.mask[self.current.opener] != b'{')
        else {
            return self.unpair(at, None);
        };
        for _ in 0..skipped {
            self.unpair(self.current.opener, Some(at));
            self.leave();
        }
        let left = self.leave();
        if closer == b'}' && starts_line && self.indent < left.indent {
            self.suspect.get_or_insert(left.opener);
        }
    }

    fn unpair(&mut self, at: usize, closer: Option<usize>) {
        self.unpaired.get_or_insert((at, self.mask[at], closer));
        self.mask[at] = b' ';
    }

    fn report_unpaired(&self, at: usize, bracket: u8, closer: Option<usize>, report: &mut Report) {
        let (shown, wanted) = (char::from(bracket), char::from(partner(bracket)));
        if b")]}".contains(&bracket) {
            report
                .add(
                    Rule::Unclosed,
                    self.span(at),
                    format!("this `{shown}` closes nothing"),
                )
                .help(format!(
                    "delete it, or add the `{wanted}` that it belongs to"
                ));
            return;
        }
        let finding = report.add(
            Rule::Unclosed,
            self.span(at),
            format!("this `{shown}` is never closed"),
        );
        finding.help(format!("add its `{wanted}`"));
        if let Some(closer) = closer {
            finding.related(
                self.span(closer),
                format!("expected `{wanted}` before this"),
            );
        }
    }
}

fn partner(bracket: u8) -> u8 {
    match bracket {
        b'(' => b')',
        b'[' => b']',
        b'{' => b'}',
        b')' => b'(',
        b']' => b'[',
        _ => b'{',
    }
}
