//! A sequence diagram, as text and as Mermaid.

use std::fmt::{self, Write};

/// More lifelines than this do not fit a terminal, so the text becomes a list.
const MOST_LIFELINES: usize = 12;

/// The messages of a run, in the order of their delivery. It prints as a diagram.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sequence {
    /// The names of the lifelines, from left to right.
    pub participants: Vec<String>,
    /// From top to bottom.
    pub lines: Vec<Line>,
    /// How many earlier lines were not kept.
    pub omitted: usize,
}

/// One message or note.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// What it is.
    pub kind: LineKind,
    /// The sender, as an index into [`Sequence::participants`].
    pub from: usize,
    /// The receiver, likewise. A note is from and to the same participant.
    pub to: usize,
    /// Counted from 1, in the order of first appearance.
    pub thread: usize,
    /// Such as `deposit(account: 1, amount: 24)`.
    pub text: String,
}

/// A [`Line`], which other crates cannot write out.
#[must_use]
pub fn line(kind: LineKind, from: usize, to: usize, thread: usize, text: String) -> Line {
    Line {
        kind,
        from,
        to,
        thread,
        text,
    }
}

/// The kinds of [`Line`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineKind {
    /// A call of a sequential service.
    Call,
    /// A call of a concurrent service.
    Send,
    /// A reply.
    Reply,
    /// A fault in place of a reply.
    Fault,
    /// Something that happened at one object, such as a call being held.
    Note,
}

impl LineKind {
    /// The word before the text, the arrow's shaft, and Mermaid's arrow.
    fn style(self) -> (&'static str, char, &'static str) {
        match self {
            Self::Call => ("call", '─', "->>"),
            Self::Send => ("send", '═', "-)"),
            Self::Reply => ("ret", '╌', "-->>"),
            Self::Fault => ("fault", '╌', "--x"),
            Self::Note => ("--", ' ', ""),
        }
    }
}

impl Sequence {
    /// The source of a Mermaid `sequenceDiagram`.
    #[must_use]
    pub fn to_mermaid(&self) -> String {
        let mut out = String::from("sequenceDiagram\n");
        for (lane, name) in self.participants.iter().enumerate() {
            let _ = writeln!(out, "    participant p{lane} as {}", mermaid_text(name));
        }
        if self.omitted > 0 {
            let _ = writeln!(out, "    %% {} earlier lines are left out", self.omitted);
        }
        for line in &self.lines {
            let (from, to, arrow) = (line.from, line.to, line.kind.style().2);
            let text = format!("[t{}] {}", line.thread, mermaid_text(&line.text));
            let _ = match line.kind {
                LineKind::Note => writeln!(out, "    Note over p{to}: {text}"),
                _ => writeln!(out, "    p{from}{arrow}p{to}: {text}"),
            };
        }
        out
    }

    /// The lifelines of one row, with the line's arrow across them.
    fn row(&self, line: &Line, pitch: usize) -> String {
        let mut row = vec![' '; self.participants.len() * pitch];
        row.iter_mut().step_by(pitch).for_each(|cell| *cell = '│');
        let (from, to) = (line.from * pitch, line.to * pitch);
        let mut draw = |column: usize, mark: char| {
            if let Some(cell) = row.get_mut(column) {
                *cell = mark;
            }
        };
        for column in from.min(to) + 1..from.max(to) {
            draw(column, line.kind.style().1);
        }
        match line.kind {
            LineKind::Note => draw(to, '*'),
            _ if from < to => draw(to - 1, '>'),
            _ if from > to => draw(to + 1, '<'),
            _ => {
                draw(to + 1, '<');
                draw(to + 2, '╯');
            }
        }
        row.truncate((row.len() + 4).saturating_sub(pitch));
        row.into_iter().collect()
    }
}

impl fmt::Display for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.omitted > 0 {
            writeln!(f, "({} earlier lines are left out)", self.omitted)?;
        }
        let names: Vec<String> = self.participants.iter().map(|it| one_line(it)).collect();
        let longest = names.iter().map(|name| name.chars().count()).max();
        let pitch = longest.unwrap_or(0).max(5) + 2;
        let has_lifelines = (1..=MOST_LIFELINES).contains(&names.len());
        if has_lifelines {
            let heading: String = names.iter().map(|name| format!("{name:pitch$}")).collect();
            writeln!(f, "{}", heading.trim_end())?;
        }
        let threads = self.lines.iter().map(|line| line.thread).max();
        let digits = threads.unwrap_or(0).to_string().len();
        for line in &self.lines {
            let name = |lane: usize| names.get(lane).map_or("?", String::as_str);
            let route = if has_lifelines {
                self.row(line, pitch)
            } else {
                format!("{} -> {}:", name(line.from), name(line.to))
            };
            let (thread, word, text) = (line.thread, line.kind.style().0, one_line(&line.text));
            writeln!(f, "{route} t{thread:<digits$} {word} {text}")?;
        }
        Ok(())
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Writes all that could be syntax or markup as an entity code.
fn mermaid_text(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in one_line(text).chars() {
        if c.is_alphanumeric() || " .,()_=+-/!?[]".contains(c) {
            escaped.push(c);
        } else {
            let _ = write!(escaped, "#{};", u32::from(c));
        }
    }
    escaped
}
