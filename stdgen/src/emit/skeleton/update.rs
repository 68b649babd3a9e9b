//! Brings a user's file up to date with a spec, by adding to it.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use syn::spanned::Spanned;
use syn::{ImplItem, ItemImpl};

use super::contract::{self, Contract};
use super::insert::Insertions;
use super::paths::{self, Names, Outside, Paths, Segments, text};
use super::signature::essence;
use super::survey::{self, Survey};
use super::{Attribute, Remark, stub};
use crate::diagnostic::nearest;
use crate::model::{Spec, names};

pub(crate) struct Update {
    /// The old text, with the additions.
    pub text: String,
    /// Such as `` `ShopHooks::price` ``.
    pub added: Vec<String>,
    /// What only the user can mend. Their ranges are in the new text.
    pub remarks: Vec<Remark>,
}

/// An error's range is in `source`.
pub(crate) fn update(
    spec: &Spec,
    attribute: &Attribute<'_>,
    source: &str,
) -> Result<Update, Remark> {
    let file = survey::parse(source).map_err(|(reason, range)| Remark {
        message: format!("this file does not parse, so it is left as it is: {reason}"),
        range: Some(range),
        help: "mend it, and run this command again".into(),
    })?;
    let survey = Survey::new(&file);
    let home = survey.home(attribute);
    let mut generated = paths::names_of(spec);
    let own_items = home.iter().flat_map(|&home| survey.modules[home].items);
    own_items.for_each(|item| generated.add(item));
    let mut updater = Updater {
        attribute,
        survey: &survey,
        home,
        generated: &generated,
        insertions: Insertions::new(source),
        added: Vec::new(),
        remarks: Vec::new(),
    };
    updater.run(spec)?;

    let Updater {
        insertions,
        added,
        mut remarks,
        ..
    } = updater;
    for remark in &mut remarks {
        remark.range = remark.range.take().map(|range| insertions.moved(range));
    }
    let text = insertions.apply();
    Ok(Update {
        text,
        added,
        remarks,
    })
}

struct Updater<'a> {
    attribute: &'a Attribute<'a>,
    survey: &'a Survey<'a>,
    /// The generated module, unless it is in another file.
    home: Option<usize>,
    /// The names in the generated module.
    generated: &'a Names,
    insertions: Insertions<'a>,
    added: Vec<String>,
    remarks: Vec<Remark>,
}

impl Updater<'_> {
    fn run(&mut self, spec: &Spec) -> Result<(), Remark> {
        let contracts = contract::all(spec);
        let by_name: HashMap<_, _> = contracts.iter().map(|it| (&it.name, it)).collect();
        let objects = spec
            .classes
            .iter()
            .filter(|it| it.object.is_some() && it.imported_from.is_none());
        let hook_traits: HashSet<_> = objects.map(|it| names::hooks(&it.name.text)).collect();
        let mut implemented = HashSet::new();
        for &(module, item) in &self.survey.impls {
            let Some((name, way)) = self.trait_of(module, item) else {
                continue;
            };
            if let Some(contract) = by_name.get(&name) {
                self.complete(contract, module, way, item);
                implemented.insert(name);
            } else if hook_traits.contains(&name) || self.is_for_lost_object(&name, module, item) {
                self.report_lost_hooks(&name, item);
                implemented.insert(name);
            }
        }
        let missing = contracts
            .iter()
            .filter(|it| !implemented.contains(&it.name));
        match self.home {
            Some(home) => self.add_blocks(home, missing),
            None if implemented.is_empty() => self.add_module(&contracts)?,
            None => missing.for_each(|contract| self.report_elsewhere(contract)),
        }
        Ok(())
    }

    /// The trait's name and the way to its module, unless it is plainly not the spec's.
    fn trait_of(&self, module: usize, item: &ItemImpl) -> Option<(String, Segments)> {
        let around = &self.survey.modules[module];
        let mut way = around
            .names
            .expand(&paths::segments(&item.trait_.as_ref()?.0));
        let name = way.pop()?;
        let home = self.home.map(|home| &self.survey.modules[home]);
        let home_name = home.and_then(|home| home.path.last().cloned());
        let is_ours = match way.last().map(String::as_str) {
            None | Some("self") => {
                let is_in_other = around.spec.is_some() && self.home != Some(module);
                !is_in_other && !around.names.declared.contains(&name)
            }
            Some("super" | "crate") => !self.survey.modules[0].names.declared.contains(&name),
            Some(last) => match home_name {
                Some(home) => last == home,
                // The module is named in another file, so any but another spec's could be it.
                None => {
                    let is_here = self
                        .survey
                        .modules
                        .iter()
                        .any(|it| it.path.last() == way.last());
                    let is_in_crate = ["crate", "super"].contains(&way[0].as_str());
                    !is_here && (is_in_crate || last == self.attribute.module())
                }
            },
        };
        way.retain(|segment| segment != "self");
        is_ours.then(|| (name, home.map_or(way, |home| around.way_to(home))))
    }

    fn is_for_lost_object(&self, name: &str, module: usize, item: &ItemImpl) -> bool {
        let owner = match &*item.self_ty {
            syn::Type::Path(ty) => paths::segments(&ty.path).pop(),
            _ => None,
        };
        self.home == Some(module) && owner.is_some_and(|owner| names::hooks(&owner) == name)
    }

    /// Adds the methods that an `impl` lacks, and remarks on those that no longer fit.
    fn complete(&mut self, contract: &Contract<'_>, module: usize, way: Segments, item: &ItemImpl) {
        let here = &self.survey.modules[module].names;
        let paths = Paths((self.home != Some(module)).then_some(Outside {
            module: way,
            there: self.generated,
            here,
        }));
        let methods = contract.methods_of(item.trait_.as_ref().map(|it| &it.0));
        let declared: HashMap<_, _> = methods
            .iter()
            .map(|it| (text(&it.signature.ident), it))
            .collect();
        let written: HashSet<_> = functions(item).map(|it| text(&it.ident)).collect();
        let missing = methods
            .iter()
            .filter(|it| !written.contains(&text(&it.signature.ident)));
        let missing: Vec<_> = missing.map(|it| (text(&it.signature.ident), it)).collect();
        let kind = if contract.is_interface() {
            "service"
        } else {
            "hook"
        };

        for signature in functions(item) {
            let (name, class) = (text(&signature.ident), &contract.class.name.text);
            let (message, help) = match declared.get(&name) {
                None => {
                    let renamed = nearest(&name, missing.iter().map(|(name, _)| name.as_str()));
                    let help =
                        renamed.map(|new| format!("move its body to `{new}`, and remove it"));
                    let help =
                        help.unwrap_or_else(|| "remove it, or declare it in the spec".into());
                    (format!("the {kind} `{name}` has gone from `{class}`"), help)
                }
                Some(method) => {
                    let wanted = essence(&method.signature, &item.self_ty, &[self.generated]);
                    if wanted == essence(signature, &item.self_ty, &[here, self.generated]) {
                        continue;
                    }
                    let wanted = stub::headline(&paths.signature(&method.signature));
                    let message = format!("the {kind} `{name}` of `{class}` has changed signature");
                    (message, format!("the spec now asks for `{wanted}`"))
                }
            };
            self.remark(message, signature.ident.span().byte_range(), help);
        }
        if missing.is_empty() {
            return;
        }
        if let Some(ImplItem::Macro(call)) = item
            .items
            .iter()
            .find(|it| matches!(it, ImplItem::Macro(_)))
        {
            let names = Vec::from_iter(missing.iter().map(|(name, _)| name.as_str())).join("`, `");
            let message = format!("no stub is added for `{names}`, which this macro may write");
            let help = "`stdgen skeleton` without `--update` prints every stub".into();
            return self.remark(message, call.mac.path.span().byte_range(), help);
        }
        let stubs = Vec::from_iter(
            missing
                .iter()
                .map(|(_, method)| stub::method(method, &paths)),
        );
        self.insertions.append(
            Some(&item.brace_token),
            item.items.last(),
            &stubs.join("\n"),
        );
        self.added.extend(
            missing
                .iter()
                .map(|(name, _)| format!("`{}::{name}`", contract.name)),
        );
    }

    fn add_blocks<'c>(&mut self, home: usize, missing: impl Iterator<Item = &'c Contract<'c>>) {
        let mut blocks = Vec::new();
        for contract in missing.filter(|contract| !contract.is_provided) {
            let is_taken = |name: &str| contract.is_interface() && self.generated.has(name);
            let implementer = contract::free_name(&contract.implementer, is_taken);
            blocks.push(stub::block(contract, &implementer, &Paths::default()));
            self.added
                .push(format!("`impl {} for {implementer}`", contract.name));
        }
        if !blocks.is_empty() {
            let home = &self.survey.modules[home];
            self.insertions
                .append(home.braces, home.items.last(), &blocks.join("\n"));
        }
    }

    fn add_module(&mut self, contracts: &[Contract<'_>]) -> Result<(), Remark> {
        let (name, file) = (self.attribute.module(), &self.survey.modules[0]);
        if file.names.has(&name) {
            return Err(Remark {
                message: format!(
                    "this file has a `{name}`, but no module with `#[services({:?})]`",
                    self.attribute.spec
                ),
                range: None,
                help: "update the file that holds that module, or write the attribute".into(),
            });
        }
        let services = format!("{}::services", self.attribute.runtime());
        let module = super::module(contracts, self.attribute, &services);
        self.insertions.append(None, file.items.last(), &module);
        self.added.push(format!("`mod {name}`"));
        Ok(())
    }

    fn report_lost_hooks(&mut self, name: &str, item: &ItemImpl) {
        let hooks = Vec::from_iter(functions(item).map(|it| format!("`{}`", text(&it.ident))));
        let message = match hooks.as_slice() {
            [] => format!("`{name}` has gone from the spec"),
            _ => format!(
                "`{name}` has gone from the spec, and with it {}",
                hooks.join(", ")
            ),
        };
        self.remark(
            message,
            item.impl_token.span.byte_range(),
            "remove this `impl`".into(),
        );
    }

    /// Without the module at hand, a new `impl` might well be a second one.
    fn report_elsewhere(&mut self, contract: &Contract<'_>) {
        self.remarks.extend((!contract.is_provided).then(|| Remark {
            message: format!(
                "this file has neither the spec's module nor an `impl {}`",
                contract.name
            ),
            range: None,
            help: "to add one, update the file that holds the module".into(),
        }));
    }

    fn remark(&mut self, message: String, range: Range<usize>, help: String) {
        let range = Some(range);
        self.remarks.push(Remark {
            message,
            range,
            help,
        });
    }
}

fn functions(item: &ItemImpl) -> impl Iterator<Item = &syn::Signature> {
    item.items.iter().filter_map(|item| match item {
        ImplItem::Fn(function) => Some(&function.sig),
        _ => None,
    })
}
