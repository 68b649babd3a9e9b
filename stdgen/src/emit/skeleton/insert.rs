//! Adds text to a user's file in that file's style. Nothing here can remove or change a byte.

use std::ops::Range;

use syn::spanned::Spanned;

use super::stub::LEVEL;

pub(super) struct Insertions<'a> {
    source: &'a str,
    line_ending: &'static str,
    /// One level of indentation.
    level: &'a str,
    /// Each with the offset that it goes in front of.
    texts: Vec<(usize, String)>,
}

impl<'a> Insertions<'a> {
    pub fn new(source: &'a str) -> Self {
        let is_windows = source.matches("\r\n").count() * 2 > source.matches('\n').count();
        let lines = source.lines().zip(source.lines().skip(1));
        let opened = lines.filter(|(line, _)| margin(line).is_empty() && line.ends_with('{'));
        let mut levels = opened.map(|(_, next)| margin(next));
        Self {
            source,
            line_ending: if is_windows { "\r\n" } else { "\n" },
            level: levels.find(|level| !level.is_empty()).unwrap_or(LEVEL),
            texts: Vec::new(),
        }
    }

    /// Adds items after those that are between `braces`, or at the end of the file.
    pub fn append(
        &mut self,
        braces: Option<&syn::token::Brace>,
        last: Option<&impl Spanned>,
        items: &str,
    ) {
        let Some(braces) = braces else {
            let gap = match self.source.trim_start_matches('\u{feff}') {
                "" => "",
                text if text.ends_with('\n') => "\n",
                _ => "\n\n",
            };
            return self.insert(
                self.source.len(),
                &(gap.to_owned() + &self.styled(items, "")),
            );
        };
        let (open, close) = (
            braces.span.open().byte_range(),
            braces.span.close().byte_range().start,
        );
        let outer = margin(self.line_before(open.start));
        let last = last.map(|item| self.line_before(item.span().byte_range().start));
        let inner = last.filter(|before| before.trim().is_empty());
        let items = self.styled(items, inner.unwrap_or(&format!("{outer}{}", self.level)));

        let inside = &self.source[open.end..close];
        let trailing = &inside[inside.trim_end().len()..];
        let wants_gap = !inside.trim().is_empty() && trailing.matches('\n').count() < 2;
        let gap = if wants_gap { "\n" } else { "" };
        if trailing.contains('\n') {
            self.insert(
                close - self.line_before(close).len(),
                &format!("{gap}{items}"),
            );
        } else {
            self.insert(close, &format!("\n{gap}{items}{outer}"));
        }
    }

    /// Where a range of the old text is in the new.
    pub fn moved(&self, range: Range<usize>) -> Range<usize> {
        let earlier = self.texts.iter().filter(|(at, _)| *at <= range.start);
        let shift: usize = earlier.map(|(_, text)| text.len()).sum();
        range.start + shift..range.end + shift
    }

    pub fn apply(mut self) -> String {
        self.texts.sort_by_key(|(at, _)| *at);
        let (mut out, mut copied) = (String::new(), 0);
        for (at, text) in &self.texts {
            out.push_str(&self.source[copied..*at]);
            out.push_str(text);
            copied = *at;
        }
        out + &self.source[copied..]
    }

    fn insert(&mut self, at: usize, text: &str) {
        self.texts.push((at, text.replace('\n', self.line_ending)));
    }

    fn line_before(&self, offset: usize) -> &'a str {
        let before = &self.source[..offset];
        &before[before.rfind('\n').map_or(0, |at| at + 1)..]
    }

    fn styled(&self, text: &str, indentation: &str) -> String {
        let lines = text.lines().map(|line| match line.trim_start() {
            "" => "\n".to_owned(),
            code => {
                let levels = self.level.repeat(margin(line).len() / LEVEL.len());
                format!("{indentation}{levels}{code}\n")
            }
        });
        lines.collect()
    }
}

fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
