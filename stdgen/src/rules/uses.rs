//! The repeats among `use` items.

use std::collections::HashSet;

use quote::ToTokens;
use syn::{ItemUse, UseTree};

use crate::model::{Code, Item};

/// Keeps one import of each path, however the `use` items group them. A `pub use` wins.
pub(super) fn drop_repeats(items: &mut Vec<Item>) {
    let mut seen = HashSet::new();
    for public in [true, false] {
        items.retain_mut(|item| {
            let Item::Rust(code) = item else { return true };
            let Code {
                syntax: syn::Item::Use(import),
                text,
                ..
            } = &mut **code
            else {
                return true;
            };
            if matches!(import.vis, syn::Visibility::Inherited) == public {
                return true;
            }
            let (prefix, mut changed) = (conditions(import), false);
            let mut pruned = import.clone();
            let keep = prune(&mut pruned.tree, &prefix, &mut seen, &mut changed);
            if keep && changed {
                // Read again, since the spaces between the written tokens no longer fit.
                *text = pruned.to_token_stream().to_string();
                *import = syn::parse_str(text).unwrap_or(pruned);
            }
            keep
        });
    }
}

/// Imports under different `cfg`s are no repeats.
fn conditions(import: &ItemUse) -> String {
    let conditions = import
        .attrs
        .iter()
        .filter(|attr| attr.path().is_ident("cfg"));
    conditions
        .map(|attr| attr.to_token_stream().to_string())
        .collect()
}

/// Tells whether anything is left.
fn prune(tree: &mut UseTree, prefix: &str, seen: &mut HashSet<String>, changed: &mut bool) -> bool {
    match tree {
        UseTree::Path(path) => prune(
            &mut path.tree,
            &format!("{prefix}::{}", path.ident),
            seen,
            changed,
        ),
        UseTree::Group(group) => {
            let items = std::mem::take(&mut group.items).into_iter();
            group.items = items
                .filter_map(|mut item| prune(&mut item, prefix, seen, changed).then_some(item))
                .collect();
            !group.items.is_empty()
        }
        leaf => {
            let path = format!("{prefix}::{}", leaf.to_token_stream());
            let is_new = seen.insert(path.strip_suffix("::self").unwrap_or(&path).to_owned());
            *changed |= !is_new;
            is_new
        }
    }
}
