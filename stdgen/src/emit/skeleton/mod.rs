//! The Rust that a user writes against a spec, with `todo!()` for every body.

mod contract;
mod duties;
mod insert;
mod paths;
mod signature;
mod stub;
mod survey;
mod update;

use std::ops::Range;

use crate::model::{Spec, names};
use contract::Contract;
use paths::Paths;
pub(crate) use update::update;

/// What goes into `#[services(..)]`.
pub(crate) struct Attribute<'a> {
    /// The spec's path, from the Rust file or from the crate's root.
    pub spec: &'a str,
    /// The runtime crate's path, if it is renamed.
    pub runtime: Option<&'a str>,
}

/// Something to tell the user about their file.
pub(crate) struct Remark {
    pub message: String,
    /// The bytes that it is about.
    pub range: Option<Range<usize>>,
    pub help: String,
}

impl Attribute<'_> {
    fn runtime(&self) -> &str {
        self.runtime.unwrap_or("stdgen_runtime")
    }

    /// `bank` for `specs/bank.std`.
    fn stem(&self) -> &str {
        let name = file_name(self.spec);
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }

    /// `my_bank` for `My Bank.std`.
    fn module(&self) -> String {
        let stem = self.stem().to_lowercase();
        let words = stem.split(|c| c == '_' || !unicode_ident::is_xid_continue(c));
        let name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
        let hides_a_crate = ["std", "core", "alloc", self.runtime()].contains(&name.as_str());
        if name.is_empty() {
            "spec".to_owned()
        } else if hides_a_crate
            || names::is_keyword(&name)
            || !name.starts_with(unicode_ident::is_xid_start)
        {
            format!("spec_{name}")
        } else {
            name
        }
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A whole file with the annotated module.
pub(crate) fn file(spec: &Spec, attribute: &Attribute<'_>) -> String {
    let module = module(&contract::all(spec), attribute, "services");
    format!("use {}::services;\n\n{module}", attribute.runtime())
}

/// `services` is the path of the macro.
fn module(contracts: &[Contract<'_>], attribute: &Attribute<'_>, services: &str) -> String {
    let blocks = contracts
        .iter()
        .map(|it| stub::block(it, &it.implementer, &Paths::default()));
    let body = match Vec::from_iter(blocks).as_slice() {
        [] => String::new(),
        blocks => format!("\n{}", stub::indent(&blocks.join("\n"))),
    };
    let runtime = attribute.runtime.map(|path| format!(", crate = {path}"));
    let (spec, runtime, name) = (
        attribute.spec,
        runtime.unwrap_or_default(),
        attribute.module(),
    );
    format!("#[{services}({spec:?}{runtime})]\npub mod {name} {{{body}}}\n")
}
