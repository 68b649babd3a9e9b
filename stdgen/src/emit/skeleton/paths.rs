//! A spec names its types as the generated module sees them. A stub elsewhere needs longer paths.

use std::collections::{HashMap, HashSet};

use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Ident, UseTree};

use crate::model::{Item, Spec, names};

/// The segments of a path, without `r#`. An empty first one stands for a leading `::`.
pub(super) type Segments = Vec<String>;

/// The names of types, traits, modules and constants in one module.
#[derive(Default)]
pub(super) struct Names {
    pub declared: HashSet<String>,
    pub imported: HashMap<String, Segments>,
    /// What each `type` without parameters stands for.
    pub aliases: HashMap<String, syn::Type>,
}

impl Names {
    pub fn has(&self, name: &str) -> bool {
        self.declared.contains(name) || self.imported.contains_key(name)
    }

    pub fn add(&mut self, item: &syn::Item) {
        let name = match item {
            syn::Item::Const(item) => &item.ident,
            syn::Item::Enum(item) => &item.ident,
            syn::Item::Mod(item) => &item.ident,
            syn::Item::Struct(item) => &item.ident,
            syn::Item::Trait(item) => &item.ident,
            syn::Item::Union(item) => &item.ident,
            syn::Item::Type(item) => {
                if item.generics.params.is_empty() {
                    self.aliases.insert(text(&item.ident), (*item.ty).clone());
                }
                &item.ident
            }
            syn::Item::Use(item) => {
                let root = Vec::from_iter(item.leading_colon.map(|_| String::new()));
                return self.import(&item.tree, &root);
            }
            _ => return,
        };
        self.declared.insert(text(name));
    }

    fn import(&mut self, tree: &UseTree, prefix: &[String]) {
        let extended = |name: &Ident| match text(name) {
            name if name == "self" && !prefix.is_empty() => prefix.to_vec(),
            name => [prefix, &[name]].concat(),
        };
        let (name, path) = match tree {
            UseTree::Path(path) => return self.import(&path.tree, &extended(&path.ident)),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|it| self.import(it, prefix));
            }
            UseTree::Glob(_) => return,
            UseTree::Name(leaf) => (None, extended(&leaf.ident)),
            UseTree::Rename(leaf) => (Some(text(&leaf.rename)), extended(&leaf.ident)),
        };
        if let Some(name) = name.or_else(|| path.last().cloned()) {
            self.imported.entry(name).or_insert(path);
        }
    }

    /// The path with its first segment replaced by what that was imported from.
    pub fn expand(&self, path: &[String]) -> Segments {
        match path.first().and_then(|first| self.imported.get(first)) {
            Some(origin) => [origin, &path[1..]].concat(),
            None => path.to_vec(),
        }
    }
}

/// What a spec puts into its module.
pub(super) fn names_of(spec: &Spec) -> Names {
    let mut found = Names::default();
    for item in &spec.items {
        if let Item::Rust(code) = item {
            found.add(&code.syntax);
        }
    }
    for class in &spec.classes {
        let name = &class.name.text;
        let Some(module) = &class.imported_from else {
            found
                .declared
                .extend([name.clone(), names::reference(name)]);
            continue;
        };
        for name in &class.imported_names {
            let origin = [segments(module), vec![name.clone()]].concat();
            found.imported.insert(name.clone(), origin);
        }
    }
    found
}

pub(super) fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

pub(super) fn segments(path: &syn::Path) -> Segments {
    let root = path.leading_colon.map(|_| String::new());
    let rest = path.segments.iter().map(|segment| text(&segment.ident));
    root.into_iter().chain(rest).collect()
}

/// Translates paths for one `impl`. The default is for an `impl` in the generated module.
#[derive(Default)]
pub(super) struct Paths<'a>(pub Option<Outside<'a>>);

pub(super) struct Outside<'a> {
    /// The way from the `impl` to the generated module.
    pub module: Segments,
    /// The names in the generated module.
    pub there: &'a Names,
    /// The names around the `impl`.
    pub here: &'a Names,
}

impl Paths<'_> {
    pub fn signature(&self, signature: &syn::Signature) -> syn::Signature {
        let mut signature = signature.clone();
        if let Some(mut outside) = self.0.as_ref() {
            outside.visit_signature_mut(&mut signature);
        }
        signature
    }
}

impl Outside<'_> {
    fn translate(&self, path: &[String]) -> Segments {
        let path = self.there.expand(path);
        let is_relative = ["self", "super"].contains(&path[0].as_str());
        if !(is_relative || self.there.declared.contains(&path[0])) {
            return path;
        }
        let mut whole = self.module.clone();
        for segment in path.into_iter().filter(|segment| segment != "self") {
            if segment == "super" && whole.last().is_some_and(|last| last != "super") {
                whole.pop();
            } else {
                whole.push(segment);
            }
        }
        whole
    }
}

impl VisitMut for &Outside<'_> {
    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        let written = segments(path);
        let translated = self.translate(&written);
        if translated == written || translated == self.here.expand(&written) {
            return;
        }
        let arguments = path.segments.last().map(|last| last.arguments.clone());
        let names = translated.iter().filter(|name| !name.is_empty());
        path.leading_colon = translated
            .first()
            .filter(|it| it.is_empty())
            .map(|_| Default::default());
        path.segments = names
            .map(|name| syn::PathSegment::from(names::ident(name)))
            .collect();
        if let Some((last, arguments)) = path.segments.last_mut().zip(arguments) {
            last.arguments = arguments;
        }
    }

    /// In `<T as Trait>::Name`, the position counts the segments of the trait.
    fn visit_type_path_mut(&mut self, ty: &mut syn::TypePath) {
        let before = ty.path.segments.len();
        visit_mut::visit_type_path_mut(self, ty);
        if let Some(qualified) = &mut ty.qself {
            qualified.position =
                (qualified.position + ty.path.segments.len()).saturating_sub(before);
        }
    }
}
