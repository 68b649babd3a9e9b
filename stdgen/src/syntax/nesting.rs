//! Pairs up the mask's brackets, and refuses what would make pest, syn or prettyplease recurse too deep.

use crate::diagnostic::{Report, Rule};
use crate::source::{FileId, MAX_CHAIN, MAX_NESTING, Span};

/// What stands between one pair of brackets.
#[derive(Default)]
struct Level {
    opener: usize,
    /// The indentation of the opener's line.
    indent: usize,
    /// The brackets are an attribute's, or hold a generic argument.
    role: Role,
    /// The tokens since the last point where a syntax tree must have ended. Each may add a level to it.
    chain: usize,
    /// The longest chain inside the brackets that this chain holds.
    inner: usize,
    longest: usize,
    /// Within `<..>` and a closure's `|..|`, a comma ends nothing.
    open_angles: usize,
    in_parameters: bool,
}

#[derive(Default, PartialEq)]
enum Role {
    #[default]
    Plain,
    Attribute,
    GenericArgument,
}

impl Level {
    fn end_chain(&mut self) {
        (self.chain, self.inner, self.open_angles, self.in_parameters) = (0, 0, 0, false);
    }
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
        if let Some(suspect) = nesting
            .suspect
            .filter(|_| !nesting.outer.is_empty() && nesting.unpaired.is_none())
        {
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

    fn span(&self, at: usize) -> Span {
        Span::new(self.file, at..at + 1)
    }

    fn walk(&mut self, report: &mut Report) -> Option<()> {
        let (mut at, mut line_start, mut previous) = (0, Some(0), 0..0);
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
            let end = at + word_at(self.mask, at).len().max(1);
            let before = self.mask[previous].last().copied().unwrap_or(b' ');
            match byte {
                b'(' | b'[' | b'{' => self.open(at, before),
                b')' | b']' | b'}' => self.close(at, starts_line),
                _ => self.count(at, before),
            }
            self.enforce_limits(at, report)?;
            (previous, at) = (at..end, end);
        }
        Some(())
    }

    fn enforce_limits(&mut self, at: usize, report: &mut Report) -> Option<()> {
        let length = self.current.chain + self.current.inner;
        self.current.longest = self.current.longest.max(length);
        if self.outer.len() > MAX_NESTING {
            let message = format!("brackets nest more than {MAX_NESTING} deep here");
            report
                .add(Rule::TooDeep, self.span(at), message)
                .help("move the inner part into a `let` or a helper");
            return None;
        }
        if length > MAX_CHAIN {
            let message = format!("this expression chains more than {MAX_CHAIN} tokens");
            report
                .add(Rule::TooLong, self.span(at), message)
                .help("split it with `let`, or use a loop or a table");
            return None;
        }
        Some(())
    }

    fn count(&mut self, at: usize, before: u8) {
        let is_number = || {
            self.mask[at + 1..]
                .iter()
                .find(|&&b| b != b' ' && b != b'<')
                .is_some_and(u8::is_ascii_digit)
        };
        let after_word = |word: &[u8]| self.mask[..at].trim_ascii_end().ends_with(word);
        let level = &mut self.current;
        match self.mask[at] {
            b'#' | b'"' => return,
            b';' => return level.end_chain(),
            b',' if level.open_angles == 0 && !level.in_parameters => return level.end_chain(),
            b'>' if before == b'=' && level.open_angles > 0 => level.open_angles = 0,
            b'>' if before != b'-' => level.open_angles = level.open_angles.saturating_sub(1),
            b'<' if !is_number() => level.open_angles += 1,
            b'|' if level.in_parameters => level.in_parameters = false,
            b'|' => {
                let after_operand = is_letter(before) || b")]}\"?".contains(&before);
                let after_keyword = [&b"move"[..], b"async", b"return", b"break"]
                    .into_iter()
                    .any(after_word);
                let is_or =
                    self.mask.get(at + 1) == Some(&b'|') || (at > 0 && self.mask[at - 1] == b'|');
                level.in_parameters = !is_or && (!after_operand || after_keyword);
            }
            _ => {}
        }
        level.chain += 1;
    }

    fn open(&mut self, at: usize, before: u8) {
        let role = match before {
            b'#' => Role::Attribute,
            b'<' | b',' if self.current.open_angles > 0 => Role::GenericArgument,
            _ => Role::Plain,
        };
        let level = Level {
            opener: at,
            indent: self.indent,
            role,
            ..Level::default()
        };
        self.outer.push(std::mem::replace(&mut self.current, level));
    }

    fn leave(&mut self) -> Level {
        let left = std::mem::replace(&mut self.current, self.outer.pop().unwrap_or_default());
        self.current.inner = self.current.inner.max(left.longest);
        self.current.chain += usize::from(left.role != Role::Attribute);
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
        if closer != b'}' {
            return;
        }
        if starts_line && self.indent < left.indent {
            self.suspect.get_or_insert(left.opener);
        }
        let next = self.mask[at + 1..].trim_ascii_start();
        let starts_anew = next
            .first()
            .is_some_and(|&byte| is_letter(byte) || b"#\"".contains(&byte));
        if left.role == Role::Plain
            && starts_anew
            && !matches!(word_at(next, 0), b"else" | b"as" | b"in")
        {
            self.current.longest = self
                .current
                .longest
                .max(self.current.chain + self.current.inner);
            self.current.end_chain();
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

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(super) fn word_at(mask: &[u8], at: usize) -> &[u8] {
    let rest = &mask[at..];
    &rest[..rest.iter().take_while(|&&byte| is_letter(byte)).count()]
}
