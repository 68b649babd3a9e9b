//! Reads a spec's Rust for what no second run of a step would show: a clock, randomness, or memory
//! that steps share. It follows names into the spec's own functions, and cannot see further.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{ImplItem, Item};

use crate::model::scenario::{Part, Scenario};
use crate::model::{Class, Code, Diagram, Guard, Object, Place};

const CLOCKS: &[&str] = &["now", "now_utc", "now_local", "now_v7"];
const RANDOM: &[&str] = &["RandomState", "OsRng", "thread_rng", "getrandom", "new_v4"];
const OUTSIDE: &[(&str, &str, &str)] = &[
    ("rand", "random", "randomness"),
    ("rand", "rng", "randomness"),
    ("Rng", "new", "randomness"),
    ("env", "var", "the environment"),
    ("env", "var_os", "the environment"),
    ("fs", "read", "a file"),
    ("fs", "read_to_string", "a file"),
    ("File", "open", "a file"),
    ("process", "id", "the process"),
    ("thread", "current", "the OS thread"),
];
const ATOMIC: &[&str] = &[
    "SeqCst",
    "AcqRel",
    "Relaxed",
    "with_borrow",
    "with_borrow_mut",
];
const CELLS: &[&str] = &["Mutex", "RwLock", "Cell", "RefCell", "UnsafeCell"];

/// A piece of Rust, as its names and its punctuation.
struct Piece<'a> {
    words: Vec<String>,
    place: &'a Place,
}

/// What a name in a class's Rust may stand for.
#[derive(Default)]
pub(super) struct Definitions<'a> {
    functions: HashMap<String, Vec<Piece<'a>>>,
    types: HashMap<String, Vec<Piece<'a>>>,
    /// The statics that can change.
    shared: BTreeSet<String>,
    /// Pairs of a type and a trait that is written out for it.
    written: HashMap<(String, String), &'a Place>,
}

fn piece<'a>(syntax: &impl ToTokens, place: &'a Place) -> Piece<'a> {
    fn flatten(tokens: TokenStream, words: &mut Vec<String>) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => {
                    words.push("(".to_owned());
                    flatten(group.stream(), words);
                    words.push(")".to_owned());
                }
                TokenTree::Literal(_) => words.push(String::new()),
                TokenTree::Ident(_) | TokenTree::Punct(_) => words.push(token.to_string()),
            }
        }
    }
    let mut words = Vec::new();
    flatten(syntax.to_token_stream(), &mut words);
    Piece { words, place }
}

fn is_cell(word: &str) -> bool {
    let is_atomic = |rest: &str| rest.starts_with(['U', 'I']) || ["Bool", "Ptr"].contains(&rest);
    word.strip_prefix("Atomic").is_some_and(is_atomic) || CELLS.contains(&word)
}

fn of_code<T: ToTokens>(code: &Code<T>) -> Piece<'_> {
    piece(&code.syntax, &code.place)
}

/// `seeds`, and all of `defined` that they name, directly or not.
fn reach<'p, 'a>(
    seeds: &'p [Piece<'a>],
    defined: &'p HashMap<String, Vec<Piece<'a>>>,
) -> Vec<&'p Piece<'a>> {
    let (mut found, mut seen, mut next) = (Vec::from_iter(seeds), BTreeSet::new(), 0);
    while let Some(&piece) = found.get(next) {
        let named = piece
            .words
            .iter()
            .filter_map(|word| defined.get_key_value(word));
        found.extend(
            named
                .filter(|(name, _)| seen.insert(*name))
                .flat_map(|(_, it)| it),
        );
        next += 1;
    }
    found
}

impl<'a> Definitions<'a> {
    pub fn new(
        items: impl Iterator<Item = &'a Code<Item>>,
        helpers: &'a [Code<syn::ImplItemFn>],
    ) -> Self {
        let mut this = Self::default();
        items.for_each(|item| this.add(&item.syntax, &item.place));
        for helper in helpers {
            this.add_function(&helper.syntax.sig.ident, of_code(helper));
        }
        this
    }

    fn add_function(&mut self, name: &syn::Ident, piece: Piece<'a>) {
        self.functions
            .entry(name.to_string())
            .or_default()
            .push(piece);
    }

    fn add(&mut self, item: &Item, place: &'a Place) {
        match item {
            Item::Fn(it) => self.add_function(&it.sig.ident, piece(it, place)),
            Item::Macro(syn::ItemMacro {
                ident: Some(name), ..
            }) => {
                self.add_function(name, piece(item, place));
            }
            Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. })
            | Item::Type(syn::ItemType { ident, .. }) => {
                (self.types.entry(ident.to_string()).or_default()).push(piece(item, place));
            }
            Item::Static(it) => {
                let is_mut = matches!(it.mutability, syn::StaticMutability::Mut(_));
                if is_mut || piece(&it.ty, place).words.iter().any(|it| is_cell(it)) {
                    self.shared.insert(it.ident.to_string());
                }
            }
            Item::Impl(it) => {
                let last = |path: &syn::Path| path.segments.last().map(|it| it.ident.to_string());
                if let (Some((written, _)), syn::Type::Path(ty)) = (&it.trait_, &*it.self_ty) {
                    let pair = last(&ty.path).zip(last(written));
                    self.written.extend(pair.zip(Some(place)));
                }
                for member in &it.items {
                    if let ImplItem::Fn(function) = member {
                        self.add_function(&function.sig.ident, piece(function, place));
                    }
                }
            }
            Item::Mod(it) => {
                (it.content.iter().flat_map(|(_, items)| items)).for_each(|it| self.add(it, place));
            }
            _ => {}
        }
    }

    /// What a service's steps seem to depend on, each with its first place.
    pub fn reads(&self, diagram: &Diagram) -> Vec<(String, String)> {
        let mut seeds = Vec::from_iter(diagram.locals.iter().map(|it| of_code(&it.initial)));
        seeds.extend(
            diagram
                .states
                .iter()
                .flat_map(|it| &it.predicate)
                .map(of_code),
        );
        for transition in &diagram.transitions {
            if let Guard::When(guard) = &transition.guard {
                seeds.push(of_code(guard));
            }
            seeds.extend(transition.body.statements.iter().map(of_code));
            seeds.extend(transition.body.last_value().map(of_code));
        }
        self.doubts(&seeds)
    }

    /// The same for a scenario's set-up and clients.
    pub fn reads_of_scenario(&self, scenario: &Scenario) -> Vec<(String, String)> {
        let statements = scenario.parts.iter().flat_map(|part| match part {
            Part::Setup(statement) => std::slice::from_ref(&**statement),
            Part::Client(client) => &client.statements,
        });
        let is_cell = |word: &&String| is_cell(word) && !self.types.contains_key(*word);
        let pieces = Vec::from_iter(statements.map(of_code));
        let mut found = self.doubts(&pieces);
        // What the set-up makes, no two clients share, and no client shares with an object.
        let cell = (pieces.iter()).find_map(|it| Some((it.words.iter().find(is_cell)?, it.place)));
        if let Some((name, place)) = cell.filter(|_| found.is_empty()) {
            found.push((format!("shared memory, `{name}`"), place.to_string()));
        }
        found
    }

    fn doubts(&self, seeds: &[Piece<'_>]) -> Vec<(String, String)> {
        let mut found: Vec<(String, String)> = Vec::new();
        for piece in reach(seeds, &self.functions) {
            let words = Vec::from_iter(piece.words.iter().map(String::as_str));
            for what in (1..=words.len()).filter_map(|end| self.doubt(&words[..end])) {
                let kind = |it: &str| it.split(',').next().map(str::to_owned);
                if !found.iter().any(|(known, _)| kind(known) == kind(&what)) {
                    found.push((what, piece.place.to_string()));
                }
            }
        }
        found
    }

    /// What the last of these words uses.
    fn doubt(&self, words: &[&str]) -> Option<String> {
        let is_foreign = |name: &str| !self.functions.contains_key(name);
        Some(match *words {
            [.., ty, ":", ":", name] if CLOCKS.contains(&name) && is_foreign(name) => {
                format!("a clock, `{ty}::{name}`")
            }
            [.., ".", "elapsed", "(", ")"] if is_foreign("elapsed") => {
                "a clock, `elapsed`".to_owned()
            }
            [.., "fastrand", ":", ":", name] if name.starts_with(char::is_lowercase) => {
                format!("randomness, `fastrand::{name}`")
            }
            [.., name] if RANDOM.contains(&name) => format!("randomness, `{name}`"),
            [.., name] if self.shared.contains(name) || ATOMIC.contains(&name) => {
                format!("shared memory, `{name}`")
            }
            [.., "Ordering", ":", ":", name @ ("Acquire" | "Release")]
            | [.., ".", name @ "lock", "(", ")", ".", "unwrap" | "expect"]
                if is_foreign(name) =>
            {
                format!("shared memory, `{name}`")
            }
            [.., module, ":", ":", name] => {
                let (.., what) = OUTSIDE.iter().find(|it| (it.0, it.1) == (module, name))?;
                format!("{what}, `{module}::{name}`")
            }
            _ => return None,
        })
    }

    /// The types in a class's data of which neither `==` nor `Debug` is sure to show all, with the
    /// place of their `PartialEq`.
    pub fn opaque_types(&self, class: &Class, object: &Object) -> BTreeSet<(String, String)> {
        let arguments = class.services.iter().flat_map(|it| &it.arguments);
        let locals = object.diagrams.iter().flat_map(|it| &it.locals);
        let types = (object.attributes.iter().map(|it| &it.ty))
            .chain(arguments.map(|it| &it.ty))
            .chain(class.services.iter().flat_map(|it| &it.reply))
            .chain(locals.map(|it| &it.ty));
        let seeds = Vec::from_iter(types.map(of_code));
        let words = reach(&seeds, &self.types)
            .into_iter()
            .flat_map(|it| &it.words);
        let opaque = words.filter_map(|name| {
            let written = |what: &str| self.written.get(&(name.clone(), what.to_owned()));
            let place = written("Debug").and(written("PartialEq"))?;
            Some((name.clone(), place.to_string()))
        });
        opaque.collect()
    }
}
