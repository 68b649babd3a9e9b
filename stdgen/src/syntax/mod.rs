//! From a file's text to its syntax tree.

pub(crate) mod ast;
mod body;
mod cfg;
mod chain;
mod choice;
mod class;
mod diagram;
mod duration;
mod expected;
pub(crate) mod forms;
mod grammar;
mod item;
mod keywords;
mod load;
mod lookalike;
mod nesting;
mod paths;
mod rust;
mod scan;
mod scenario;
pub(crate) mod scenario_ast;
mod scenario_lines;

pub(crate) use keywords::is_path_root;
pub(crate) use load::{Input, Unit, load};

use std::rc::Rc;
use std::sync::Arc;

use pest::Parser;

use crate::diagnostic::{Report, Rule};
use crate::model::{Name, Place};
use crate::source::{File, FileId, Masked, Span, TAB_WIDTH};

use grammar::{Grammar, Rule as Node};
use keywords::Keywords;

type Pair<'a> = pest::iterators::Pair<'a, Node>;

/// Parses one file. `name` is what generated code calls it.
fn parse(file: &Arc<File>, id: FileId, name: Rc<str>, report: &mut Report) -> ast::File {
    let damaged = || ast::File {
        damaged: true,
        ..ast::File::default()
    };
    let Some(scanned) = scan::scan(&file.text, id, report) else {
        return damaged();
    };
    let source = Rc::new(Masked {
        file: Arc::clone(file),
        mask: scanned.mask,
    });
    let Ok(pairs) = Grammar::parse(Node::file, &source.mask) else {
        report.add(
            Rule::Syntax,
            Span::new(id, 0..0),
            "this file cannot be read as a spec",
        );
        return damaged();
    };
    // A guess at the structure still serves as an outline, but its errors would mislead.
    let mut aside = Report::default();
    let report = if scanned.sound { report } else { &mut aside };
    let mut reader = Reader {
        file,
        id,
        name,
        source: &source,
        mask: &source.mask,
        flaws: &scanned.flaws,
        keywords: Keywords::new(&scanned.declared_keywords, &file.text),
        report,
    };
    let mut parsed = reader.file(pairs);
    if !scanned.sound {
        parsed.distrust();
    }
    parsed
}

impl ast::File {
    /// Keeps the rules from judging what is only a guess.
    fn distrust(&mut self) {
        self.damaged = true;
        (self.items)
            .retain(|item| !matches!(item, ast::Item::Declaration(ast::Declaration::Scenario(_))));
        for item in &mut self.items {
            if let ast::Item::Declaration(ast::Declaration::Class(class)) = item {
                class.damaged = true;
                for service in &mut class.services {
                    service.diagram = ast::Diagram {
                        damaged: true,
                        ..ast::Diagram::default()
                    };
                }
            }
        }
    }
}

/// Turns the grammar's pairs into the syntax tree. A method that gives `None` has reported why.
struct Reader<'a> {
    file: &'a File,
    id: FileId,
    name: Rc<str>,
    source: &'a Rc<Masked>,
    mask: &'a str,
    flaws: &'a [usize],
    keywords: Keywords<'a>,
    report: &'a mut Report,
}

impl<'a> Reader<'a> {
    fn span(&self, pair: &Pair<'_>) -> Span {
        let span = pair.as_span();
        self.trim(Span::new(self.id, span.start()..span.end()))
    }

    /// Drops the spaces and comments at both ends.
    fn trim(&self, span: Span) -> Span {
        let masked = self.mask[span.range()].trim_end();
        let end = span.start + masked.len();
        Span::new(self.id, end - masked.trim_start().len()..end)
    }

    /// What stands between a pair of brackets.
    fn inside(&self, brackets: Span) -> Span {
        let start = brackets.start + 1;
        self.trim(Span::new(self.id, start..start.max(brackets.end - 1)))
    }

    fn text(&self, span: Span) -> &'a str {
        &self.file.text[self.file.whole(span.range())]
    }

    fn place(&self, span: Span) -> Place {
        let (line, column) = self.file.position(span.start);
        let column = column + (TAB_WIDTH - 1) * self.file.leading_tabs(line);
        Place {
            file: self.name.clone(),
            line,
            column,
            span,
        }
    }

    fn name(&self, pair: &Pair<'_>) -> Name {
        let span = self.span(pair);
        let text = self.text(span);
        Name {
            text: text.strip_prefix("r#").unwrap_or(text).to_owned(),
            place: self.place(span),
        }
    }

    /// Whether the scanner has reported a mistake in or next to the span.
    fn is_flawed(&self, span: Span) -> bool {
        let first = self
            .flaws
            .partition_point(|&flaw| flaw + size_of::<char>() < span.start);
        self.flaws
            .get(first)
            .is_some_and(|&flaw| flaw <= span.end + 1)
    }
}

/// A pair's children, to be picked by kind.
struct Parts<'a>(Vec<Pair<'a>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().collect())
    }

    fn all(&self, kind: Node) -> impl Iterator<Item = &Pair<'a>> {
        self.0.iter().filter(move |part| part.as_rule() == kind)
    }

    fn get(&self, kind: Node) -> Option<&Pair<'a>> {
        self.all(kind).next()
    }

    fn has(&self, kind: Node) -> bool {
        self.get(kind).is_some()
    }

    fn span(&self, kind: Node, reader: &Reader<'_>) -> Option<Span> {
        self.get(kind).map(|part| reader.span(part))
    }

    fn name(&self, reader: &Reader<'_>) -> Option<Name> {
        self.get(Node::name).map(|part| reader.name(part))
    }

    fn attrs(&self, reader: &mut Reader<'_>) -> Vec<syn::Attribute> {
        self.span(Node::attributes, reader)
            .map(|span| reader.attributes(span))
            .unwrap_or_default()
    }

    /// Reads a part that may be absent. The outer `None` means that it is there, and wrong.
    fn optional<'r, T>(
        &self,
        kind: Node,
        reader: &mut Reader<'r>,
        read: impl FnOnce(&mut Reader<'r>, Span) -> Option<T>,
    ) -> Option<Option<T>> {
        self.span(kind, reader)
            .map_or(Some(None), |span| read(reader, span).map(Some))
    }
}
