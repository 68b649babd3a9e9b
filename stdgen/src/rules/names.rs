//! Rules on declared names, and on the names that are generated from them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use syn::ext::IdentExt;

use crate::diagnostic::{Report, Rule};
use crate::model::{Code, Name, names};
use crate::resolve::scope::bound_names;
use crate::resolve::scope::type_name;
use crate::source::Span;
use crate::syntax::ast::{Class, Declaration, Service};
use crate::syntax::{Unit, is_path_root};

pub(super) fn check_class(class: &Class, report: &mut Report) {
    is_not_reserved("an object or interface", &class.name, report);
    unique(
        "interface",
        class.implements.iter().map(|it| &it.name),
        report,
    );
    declared(
        "attribute",
        class.attributes.iter().map(|attribute| &attribute.name),
        report,
    );
    declared(
        "service",
        class.services.iter().map(|service| &service.name),
        report,
    );
    functions_are_unique(class, report);
    class
        .services
        .iter()
        .for_each(|service| check_service(service, report));
}

fn check_service(service: &Service, report: &mut Report) {
    let arguments = service.arguments.iter().map(|argument| &argument.name);
    let variables = arguments.chain(service.diagram.locals.iter().map(|local| &local.name));
    let what = if service.diagram.locals.is_empty() {
        "argument"
    } else {
        "argument or local"
    };
    declared(what, variables.clone(), report);
    for name in variables.filter(|name| name.text == "me") {
        report
            .add(
                Rule::ReservedName,
                name.place.span,
                "`me` is the object's own reference, and cannot be declared",
            )
            .help("choose another name");
    }
    declared(
        "state",
        service.diagram.states.iter().map(|state| &state.name),
        report,
    );
}

pub(super) fn declared<'a>(
    what: &str,
    names: impl Iterator<Item = &'a Name> + Clone,
    report: &mut Report,
) {
    let article = if what.starts_with('a') { "an" } else { "a" };
    let described = format!("{article} {what}");
    names
        .clone()
        .for_each(|name| is_not_reserved(&described, name, report));
    unique(what, names.filter(|name| !is_reserved(&name.text)), report);
}

pub(super) fn is_reserved(name: &str) -> bool {
    is_path_root(name) || name == "_"
}

fn is_not_reserved(what: &str, name: &Name, report: &mut Report) {
    let text = &name.text;
    if is_reserved(text) {
        let other = if text == "_" {
            "_unused".to_owned()
        } else {
            format!("{text}_")
        };
        report
            .add(
                Rule::ReservedName,
                name.place.span,
                format!("`{text}` cannot be the name of {what}"),
            )
            .help(format!(
                "Rust has no way to escape it: choose another, such as `{other}`"
            ));
    }
}

pub(super) fn unique<'a>(
    what: &str,
    names: impl IntoIterator<Item = &'a Name>,
    report: &mut Report,
) {
    let mut seen = HashMap::new();
    for name in names {
        let first = *seen.entry(&name.text).or_insert(name.place.span);
        if first != name.place.span {
            report_duplicate(what, &name.text, name.place.span, first, report);
        }
    }
}

pub(super) fn report_duplicate(
    what: &str,
    name: &str,
    span: Span,
    first: Span,
    report: &mut Report,
) {
    report
        .add(
            Rule::DuplicateName,
            span,
            format!("the {what} `{name}` appears twice"),
        )
        .related(first, "first here")
        .help("rename or remove one of them");
}

fn has_cfg(attrs: &[syn::Attribute]) -> bool {
    attrs.iter().any(|attr| attr.path().is_ident("cfg"))
}

fn functions_are_unique(class: &Class, report: &mut Report) {
    let helpers = class
        .helpers
        .iter()
        .map(|helper| (&helper.syntax.sig, &helper.syntax.attrs, &helper.place));
    let hooks = class
        .hooks
        .iter()
        .map(|hook| (&hook.signature.syntax, &hook.attrs, &hook.signature.place));
    let mut functions = Vec::new();
    for (signature, _, place) in helpers.chain(hooks).filter(|(_, attrs, _)| !has_cfg(attrs)) {
        let mut place = place.clone();
        place.span = place.span.locate(signature.ident.span());
        functions.push(Name {
            text: signature.ident.unraw().to_string(),
            place,
        });
    }
    functions.sort_by_key(|name| name.place.span);
    unique("function", &functions, report);
    for name in functions.iter().filter(|name| name.text == "new") {
        report
            .add(
                Rule::GeneratedName,
                name.place.span,
                format!("`{}::new` is generated", class.name.text),
            )
            .help(
                "choose another name; the attributes without a default are the parameters of `new`",
            );
    }
}

/// Who has a name in the generated module.
#[derive(Clone, Copy)]
struct Owner<'a> {
    span: Span,
    /// The class or service that the name is generated from, if it is not written out.
    source: Option<&'a str>,
    is_use: bool,
}

pub(super) fn module_names_are_unique(unit: &Unit, report: &mut Report) {
    let mut module = Module {
        taken: HashMap::new(),
        report,
    };
    for declaration in &unit.declarations {
        match declaration {
            Declaration::Rust(item) => module.add_item(item),
            Declaration::Class(class) => module.add_class(class),
            Declaration::Scenario(_) => {}
        }
    }
}

struct Module<'a, 'r> {
    taken: HashMap<String, Owner<'a>>,
    report: &'r mut Report,
}

impl<'a> Module<'a, '_> {
    fn add_item(&mut self, item: &Code<syn::Item>) {
        let (names, is_use) = match &item.syntax {
            syn::Item::Use(import) if !has_cfg(&import.attrs) => (bound_names(&import.tree), true),
            syn::Item::Type(syn::ItemType { attrs, .. })
            | syn::Item::Struct(syn::ItemStruct { attrs, .. })
            | syn::Item::Enum(syn::ItemEnum { attrs, .. })
            | syn::Item::Trait(syn::ItemTrait { attrs, .. })
                if !has_cfg(attrs) =>
            {
                (type_name(&item.syntax).into_iter().collect(), false)
            }
            _ => return,
        };
        for name in names {
            let span = item.place.span.locate(name.span());
            self.claim(
                name.unraw().to_string(),
                Owner {
                    span,
                    source: None,
                    is_use,
                },
            );
        }
    }

    /// Stops at the first clash, since the class's other names would clash for the same reason.
    fn add_class(&mut self, class: &'a Class) {
        let name = class.name.text.as_str();
        let written = Owner {
            span: class.name.place.span,
            source: None,
            is_use: false,
        };
        let mut generated = vec![
            names::reference(name),
            names::call_message(name),
            names::reply_message(name),
        ];
        if !class.is_interface {
            generated.extend([names::counter(name), names::exclusion_key(name)]);
            generated.extend((!class.hooks.is_empty()).then(|| names::hooks(name)));
        }
        if !self.claim(name.to_owned(), written)
            || !generated.into_iter().all(|each| {
                self.claim(
                    each,
                    Owner {
                        source: Some(name),
                        ..written
                    },
                )
            })
        {
            return;
        }
        let mut variants = HashMap::new();
        for service in class
            .services
            .iter()
            .map(|service| &service.name)
            .filter(|name| !is_reserved(&name.text))
        {
            let owner = Owner {
                span: service.place.span,
                source: Some(&service.text),
                is_use: false,
            };
            let variant = names::variant(&service.text);
            match variants.get(&variant) {
                Some(&Owner { source, .. }) if source == owner.source => {}
                Some(&first) => self.report_clash(&variant, owner, first),
                None if class.is_interface => {}
                None => _ = self.claim(names::service_counter(name, &service.text), owner),
            }
            variants.entry(variant).or_insert(owner);
        }
    }

    fn claim(&mut self, name: String, owner: Owner<'a>) -> bool {
        match self.taken.entry(name) {
            Entry::Vacant(free) => _ = free.insert(owner),
            // It may be the same import, or a function or macro, whose names are apart from types'.
            Entry::Occupied(taken) if owner.is_use && taken.get().is_use => {}
            Entry::Occupied(taken) => {
                let (name, first) = (taken.key().clone(), *taken.get());
                self.report_clash(&name, owner, first);
                return false;
            }
        }
        true
    }

    fn report_clash(&mut self, name: &str, owner: Owner<'_>, first: Owner<'_>) {
        let (message, label) = match (owner.source, first.source) {
            (None, None) => {
                return report_duplicate("name", name, owner.span, first.span, self.report);
            }
            (None, Some(other)) => (
                format!("the name `{name}` is generated for `{other}`"),
                "declared here".to_owned(),
            ),
            (Some(source), other) => (
                format!("`{source}` needs the generated name `{name}`, which is taken"),
                other.map_or("taken here".to_owned(), |_| {
                    format!("this generates `{name}` too")
                }),
            ),
        };
        self.report
            .add(Rule::GeneratedName, owner.span, message)
            .related(first.span, label)
            .help("rename one of them");
    }
}
