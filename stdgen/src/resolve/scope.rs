//! Tables of what a spec and its imports declare.

use std::collections::{HashMap, HashSet};

use syn::UseTree;
use syn::ext::IdentExt;

use crate::model::{ClassId, ServiceId};
use crate::syntax::Unit;
use crate::syntax::ast::{Class, Declaration, Service};

/// The unit that is being generated.
pub(crate) const ROOT: usize = 0;

pub(crate) struct Scope<'a> {
    pub units: &'a [Unit],
    /// By [`ClassId`]: the root's in source order, then each import's.
    pub classes: Vec<Entry<'a>>,
    names: Vec<Names<'a>>,
    /// For each class name, the classes that have it: at most one of each unit.
    namesakes: HashMap<&'a str, Vec<ClassId>>,
    /// For each service name, the classes that have it.
    providers: HashMap<&'a str, Vec<ClassId>>,
    /// Some item is missing, so an unknown class proves nothing.
    pub lacks_items: bool,
    /// Some item or member is missing, so an unknown service proves nothing.
    pub lacks_members: bool,
}

pub(crate) struct Entry<'a> {
    pub class: &'a Class,
    pub unit: usize,
    pub services: HashMap<&'a str, ServiceId>,
    pub attributes: HashMap<&'a str, &'a syn::Type>,
    pub functions: HashMap<String, &'a syn::Signature>,
    /// For each service, the index of each argument.
    pub arguments: Vec<HashMap<&'a str, usize>>,
    /// It lost a member, or shares its name or a service's, so a use of it cannot be judged.
    pub uncertain: bool,
}

/// What one unit declares.
#[derive(Default)]
struct Names<'a> {
    classes: HashMap<&'a str, ClassId>,
    types: HashMap<String, &'a syn::Item>,
    /// Constants, functions and whatever `use` brings in.
    others: HashSet<String>,
    /// For each name that `use` brings in, the first word of its path.
    import_roots: HashMap<String, &'a syn::Ident>,
    macros: HashMap<String, &'a syn::ItemMacro>,
}

impl<'a> Scope<'a> {
    pub fn new(units: &'a [Unit]) -> Self {
        let lacks_items = units.iter().any(|unit| unit.damaged);
        let (classes, names, namesakes, providers) = Default::default();
        let mut scope = Self {
            units,
            classes,
            names,
            namesakes,
            providers,
            lacks_items,
            lacks_members: lacks_items,
        };
        for (index, unit) in units.iter().enumerate() {
            let mut names = Names::default();
            for declaration in &unit.declarations {
                match declaration {
                    Declaration::Class(class) => scope.add_class(class, index, &mut names),
                    Declaration::Rust(item) => names.add_item(&item.syntax),
                    Declaration::Scenario(_) => {}
                }
            }
            scope.names.push(names);
        }
        scope
    }

    fn add_class(&mut self, class: &'a Class, unit: usize, names: &mut Names<'a>) {
        let id = ClassId(self.classes.len());
        self.classes.push(Entry::new(class, unit));
        let first = *names.classes.entry(&class.name.text).or_insert(id);
        self.classes[first.0].uncertain |= first != id;
        self.lacks_members |= self.classes[first.0].uncertain;
        if first == id {
            self.namesakes.entry(&class.name.text).or_default().push(id);
            for name in self.classes[id.0].services.keys() {
                self.providers.entry(name).or_default().push(id);
            }
        }
    }

    pub fn entry(&self, class: ClassId) -> &Entry<'a> {
        &self.classes[class.0]
    }

    pub fn name(&self, class: ClassId) -> &'a str {
        &self.classes[class.0].class.name.text
    }

    /// The class's name, after its module's where the name alone does not mean it.
    pub fn path(&self, class: ClassId) -> String {
        let name = self.name(class);
        match self.module_name(self.entry(class).unit) {
            Some(module) if self.class(ROOT, None, name) != Some(class) => {
                format!("{module}::{name}")
            }
            _ => name.to_owned(),
        }
    }

    fn module_name(&self, unit: usize) -> Option<&'a syn::Ident> {
        Some(&self.units[unit].module.as_ref()?.segments.last()?.ident)
    }

    pub fn service(&self, class: ClassId, service: ServiceId) -> &'a Service {
        &self.classes[class.0].class.services[service.0]
    }

    /// The classes that the root unit declares.
    pub fn own_classes(&self) -> impl Iterator<Item = ClassId> {
        (0..self.classes.len())
            .map(ClassId)
            .take_while(|&id| self.entry(id).unit == ROOT)
    }

    /// The class that a name means in a unit: its own, or else the only imported one of that name.
    /// With `module`, the one that is imported from a module of that name.
    pub fn class(&self, unit: usize, module: Option<&str>, name: &str) -> Option<ClassId> {
        let all = self.namesakes.get(name)?.iter().copied();
        let home = |class: &ClassId| self.entry(*class).unit;
        if let Some(module) = module.filter(|&module| module != "self") {
            let is_named = |name: &syn::Ident| name.unraw() == module;
            return only(all.filter(|class| self.module_name(home(class)).is_some_and(is_named)));
        }
        let imported = all
            .clone()
            .filter(|class| self.units[unit].imports.contains(&home(class)));
        let own = self.names[unit].classes.get(name).copied();
        own.or_else(|| only(imported)).or_else(|| only(all))
    }

    /// The classes that have a service of this name.
    pub fn providers(&self, service: &str) -> &[ClassId] {
        self.providers.get(service).map_or(&[], Vec::as_slice)
    }

    pub fn service_names(&self) -> impl Iterator<Item = &'a str> {
        self.providers.keys().copied()
    }

    /// The `type`, `struct` or `enum` of this name.
    pub fn type_item(&self, unit: usize, name: &str) -> Option<&'a syn::Item> {
        self.names[unit].types.get(name).copied()
    }

    /// The root's `macro_rules!` of this name.
    pub fn macro_item(&self, name: &str) -> Option<&'a syn::ItemMacro> {
        self.names[ROOT].macros.get(name).copied()
    }

    /// The first word of the path by which the root imports this name.
    pub fn imported_from(&self, name: &str) -> Option<&'a syn::Ident> {
        self.names[ROOT].import_roots.get(name).copied()
    }

    /// Whether one of the root's Rust items declares or imports this name.
    pub fn has_item(&self, name: &str) -> bool {
        self.names[ROOT].types.contains_key(name) || self.names[ROOT].others.contains(name)
    }
}

/// The class, if there is exactly one.
fn only(mut classes: impl Iterator<Item = ClassId>) -> Option<ClassId> {
    classes.next().filter(|_| classes.next().is_none())
}

impl<'a> Entry<'a> {
    fn new(class: &'a Class, unit: usize) -> Self {
        // Reversed, so that the first of two names wins.
        let services = class.services.iter().enumerate().rev();
        let services: HashMap<_, _> = services
            .map(|(id, each)| (&*each.name.text, ServiceId(id)))
            .collect();
        let helpers = class.helpers.iter().map(|helper| &helper.syntax.sig);
        let signatures = helpers.chain(class.hooks.iter().map(|hook| &hook.signature.syntax));
        let arguments = |service: &'a Service| {
            service
                .arguments
                .iter()
                .enumerate()
                .map(|(index, each)| (&*each.name.text, index))
                .collect()
        };
        Self {
            class,
            unit,
            uncertain: class.damaged || services.len() < class.services.len(),
            services,
            attributes: class
                .attributes
                .iter()
                .map(|each| (&*each.name.text, &each.ty.syntax))
                .collect(),
            functions: signatures
                .map(|signature| (signature.ident.unraw().to_string(), signature))
                .collect(),
            arguments: class.services.iter().map(arguments).collect(),
        }
    }
}

impl<'a> Names<'a> {
    fn add_item(&mut self, item: &'a syn::Item) {
        match item {
            syn::Item::Use(import) => {
                for name in bound_names(&import.tree) {
                    let name = name.unraw().to_string();
                    if let UseTree::Path(path) = &import.tree {
                        self.import_roots.insert(name.clone(), &path.ident);
                    }
                    self.others.insert(name);
                }
            }
            syn::Item::Macro(definition) => {
                let name = definition.ident.as_ref().map(ToString::to_string);
                self.macros.extend(name.map(|name| (name, definition)));
            }
            syn::Item::Static(syn::ItemStatic { ident, .. })
            | syn::Item::Const(syn::ItemConst { ident, .. }) => {
                _ = self.others.insert(ident.unraw().to_string())
            }
            syn::Item::Fn(function) => {
                _ = self.others.insert(function.sig.ident.unraw().to_string())
            }
            _ => self
                .types
                .extend(type_name(item).map(|name| (name.unraw().to_string(), item))),
        }
    }
}

/// The name that an item declares among types.
pub(crate) fn type_name(item: &syn::Item) -> Option<&syn::Ident> {
    match item {
        syn::Item::Type(item) => Some(&item.ident),
        syn::Item::Struct(item) => Some(&item.ident),
        syn::Item::Enum(item) => Some(&item.ident),
        syn::Item::Trait(item) => Some(&item.ident),
        syn::Item::Mod(item) => Some(&item.ident),
        _ => None,
    }
}

/// The names that a `use` item brings in.
pub(crate) fn bound_names(tree: &UseTree) -> Vec<&syn::Ident> {
    match tree {
        UseTree::Path(path) => {
            let names = bound_names(&path.tree).into_iter();
            names
                .map(|name| if name == "self" { &path.ident } else { name })
                .collect()
        }
        UseTree::Name(name) => vec![&name.ident],
        UseTree::Rename(rename) if rename.rename != "_" => vec![&rename.rename],
        UseTree::Group(group) => group.items.iter().flat_map(bound_names).collect(),
        UseTree::Rename(_) | UseTree::Glob(_) => Vec::new(),
    }
}
