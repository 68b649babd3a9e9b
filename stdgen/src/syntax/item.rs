//! Reads the items of a file.

use syn::parse::Parse;

use super::ast::{Declaration, File, FilePath, Item};
use super::cfg::GATE_THE_MODULE;
use super::{Node, Pair, Parts, Reader};

impl Reader<'_> {
    pub(super) fn file<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>) -> File {
        let mut file = File::default();
        for pair in pairs {
            match pair.as_rule() {
                Node::EOI => {}
                Node::inner_doc => file.docs.extend(self.doc_lines(&pair)),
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
            Node::rust_item => {
                let syntax = self.verbatim(span, "item", syn::Item::parse)?;
                Some(Item::Declaration(Declaration::Rust(Box::new(
                    self.code(syntax, span),
                ))))
            }
            _ => {
                self.report_broken(span, Node::lone_item);
                None
            }
        }
    }

    fn file_path(&mut self, parts: &Parts<'_>) -> Option<FilePath> {
        let span = parts.span(Node::string, self)?;
        let text = self
            .verbatim(span, "path", <syn::LitStr as Parse>::parse)?
            .value();
        Some(FilePath { text, span })
    }
}
