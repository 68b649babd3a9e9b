//! Reads the items of a file.

use syn::Token;
use syn::parse::{Parse, ParseStream};

use super::ast::{Declaration, File, FilePath, Item};
use super::cfg::GATE_THE_MODULE;
use super::rust::located;
use super::{Node, Pair, Parts, Reader};
use crate::source::Span;

impl Reader<'_> {
    pub(super) fn file<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>) -> File {
        let mut file = File::default();
        for pair in pairs {
            match pair.as_rule() {
                Node::EOI => {}
                Node::inner_doc => file.docs.extend(self.doc_lines(&pair)),
                Node::rust_item => match self.rust_items(self.span(&pair)) {
                    Some(items) => file.items.extend(items),
                    None => file.damaged = true,
                },
                _ => match self.item(pair) {
                    Some(item) => file.items.push(item),
                    None => file.damaged = true,
                },
            }
        }
        file
    }

    fn doc_lines(&self, pair: &Pair<'_>) -> Vec<String> {
        let comment = self.text(self.span(pair));
        let block = || comment.strip_prefix("/*!")?.strip_suffix("*/");
        let text = comment
            .strip_prefix("//!")
            .or_else(block)
            .unwrap_or_default();
        text.split('\n').map(str::to_owned).collect()
    }

    fn item(&mut self, pair: Pair<'_>) -> Option<Item> {
        let span = self.span(&pair);
        self.keywords.enter(self.text(span));
        match pair.as_rule() {
            Node::include => {
                let parts = Parts::of(pair);
                self.unconditional(&parts, "an `include`", GATE_THE_MODULE);
                Some(Item::Include(self.file_path(&parts)?))
            }
            Node::import => {
                let parts = Parts::of(pair);
                self.unconditional(&parts, "an `import`", GATE_THE_MODULE);
                let module = self.embedded(
                    parts.span(Node::module, self)?,
                    "path",
                    syn::Path::parse_mod_style,
                )?;
                Some(Item::Import(self.file_path(&parts)?, module))
            }
            Node::class => Some(Item::Declaration(Declaration::Class(Box::new(
                self.class(pair)?,
            )))),
            Node::scenario => Some(Item::Declaration(Declaration::Scenario(Box::new(
                self.scenario(pair)?,
            )))),
            _ => {
                self.report_broken(span, Node::lone_item);
                None
            }
        }
    }

    /// The grammar cannot see where an item ends if the next one starts with a mark, as `::a!{}` does.
    fn rust_items(&mut self, span: Span) -> Option<Vec<Item>> {
        let parse = |input: ParseStream<'_>| {
            let mut items = vec![located(input, syn::Item::parse)?];
            while input.peek(Token![::]) {
                items.push(located(input, syn::Item::parse)?);
            }
            Ok(items)
        };
        let items = self.verbatim(span, "item", parse)?.into_iter();
        let codes = items.map(|(syntax, at)| Box::new(self.code(syntax, span.locate(at))));
        Some(
            codes
                .map(Declaration::Rust)
                .map(Item::Declaration)
                .collect(),
        )
    }

    fn file_path(&mut self, parts: &Parts<'_>) -> Option<FilePath> {
        let span = parts.span(Node::string, self)?;
        let text = self
            .verbatim(span, "path", <syn::LitStr as Parse>::parse)?
            .value();
        Some(FilePath { text, span })
    }
}
