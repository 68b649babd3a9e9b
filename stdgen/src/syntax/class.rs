//! Reads an object or an interface.

use syn::parse::{Parse, ParseStream};

use super::ast::{Class, Diagram, Implemented, Service};
use super::cfg::{GATE_THE_CODE, GATE_THE_MODULE};
use super::{Node, Pair, Parts, Reader};
use crate::diagnostic::Rule;
use crate::model::{Argument, Attribute, Code, Hook, Name, Predicate};
use crate::source::Span;

impl Reader<'_> {
    pub(super) fn class(&mut self, pair: Pair<'_>) -> Option<Class> {
        let parts = Parts::of(pair);
        let name = parts.name(self)?;
        let mut class = Class {
            generics: self.generics(&parts, &name)?,
            name,
            attrs: self.unconditional(&parts, "an object or interface", GATE_THE_MODULE),
            is_interface: parts.has(Node::kw_interface),
            implements: Vec::new(),
            attributes: Vec::new(),
            inits: Vec::new(),
            invariants: Vec::new(),
            helpers: Vec::new(),
            hooks: Vec::new(),
            services: Vec::new(),
            damaged: false,
        };
        self.refuse_visibility(&parts, "an object or interface");
        match parts.get(Node::implements) {
            Some(list) if class.is_interface => {
                self.report
                    .add(
                        Rule::Syntax,
                        self.span(list),
                        "an interface cannot implement another",
                    )
                    .help("let the object name both: `object Name implements A, B`");
            }
            Some(list) => {
                for pair in Parts::of(list.clone()).all(Node::implemented) {
                    class.implements.extend(self.implemented(pair.clone()));
                }
            }
            None => {}
        }
        for member in parts
            .0
            .into_iter()
            .skip_while(|part| part.as_rule() != Node::open_brace)
            .skip(1)
        {
            class.damaged |= self.member(member, &mut class).is_none();
        }
        Some(class)
    }

    fn generics(&mut self, parts: &Parts<'_>, name: &Name) -> Option<Code<syn::Generics>> {
        let brackets = parts.span(Node::generics, self);
        let mut generics = match brackets {
            Some(span) => {
                let syntax = self.verbatim(span, "list of parameters", syn::Generics::parse)?;
                self.code(syntax, span)
            }
            None => self.code(syn::Generics::default(), name.place.span),
        };
        if let Some(span) = parts.span(Node::where_clause, self) {
            let clause = self.verbatim(span, "`where` clause", syn::WhereClause::parse)?;
            generics.syntax.where_clause = Some(clause);
            generics.text = format!("{} {}", generics.text, self.text(span));
        }
        Some(generics)
    }

    fn implemented(&mut self, pair: Pair<'_>) -> Option<Implemented> {
        let parts = Parts::of(pair);
        let arguments = parts.optional(Node::generics, self, |reader, span| {
            reader.verbatim(
                span,
                "list of types",
                syn::AngleBracketedGenericArguments::parse,
            )
        })?;
        Some(Implemented {
            name: parts.name(self)?,
            type_arguments: arguments.into_iter().flat_map(|it| it.args).collect(),
        })
    }

    fn refuse_repeated_modifiers(&mut self, parts: &Parts<'_>) {
        for kind in [Node::kw_private, Node::kw_fair, Node::kw_concurrent] {
            if let Some(span) = parts.all(kind).nth(1).map(|again| self.span(again)) {
                let message = format!("`{}` is written twice", self.text(span));
                self.report
                    .add(Rule::Syntax, span, message)
                    .help("remove one");
            }
        }
    }

    /// A plain `pub` says what is true anyway.
    fn refuse_visibility(&mut self, parts: &Parts<'_>, what: &str) {
        if let Some(span) = parts
            .span(Node::visibility, self)
            .filter(|&span| self.text(span) != "pub")
        {
            self.report
                .add(Rule::Syntax, span, format!("{what} is always public"))
                .help("remove this, and restrict the module that holds the generated code");
        }
    }

    fn member(&mut self, pair: Pair<'_>, class: &mut Class) -> Option<()> {
        // An attribute's default sees the other attributes. Any other member has its own variables.
        if pair.as_rule() == Node::attribute {
            return self.member_in_scope(pair, class);
        }
        let outer = self.keywords.enter(self.text(self.span(&pair)));
        let member = self.member_in_scope(pair, class);
        self.keywords.leave(outer);
        member
    }

    fn member_in_scope(&mut self, pair: Pair<'_>, class: &mut Class) -> Option<()> {
        let (kind, span) = (pair.as_rule(), self.span(&pair));
        let parts = Parts::of(pair);
        match kind {
            Node::broken => {
                self.report_broken(span, Node::lone_member);
                return None;
            }
            Node::service => class
                .services
                .push(self.service(&parts, class.is_interface)?),
            _ if class.is_interface => {
                self.report
                    .add(
                        Rule::Syntax,
                        self.after_attributes(span),
                        "an interface holds only services",
                    )
                    .help(
                        "write `service name(argument: Type) -> Reply;`, or make this an `object`",
                    );
                return None;
            }
            Node::attribute => class.attributes.push(self.attribute(&parts)?),
            Node::init => class.inits.push(self.check(&parts, "an `init`")?),
            Node::invariant => class.invariants.push(self.check(&parts, "an `invariant`")?),
            _ if self.text(span).ends_with(';') => class.hooks.push(self.hook(&parts)?),
            _ => {
                let syntax = self.embedded(span, "helper", syn::ImplItemFn::parse)?;
                class.helpers.push(self.code(syntax, span));
            }
        }
        Some(())
    }

    fn attribute(&mut self, parts: &Parts<'_>) -> Option<Attribute> {
        let visibility = parts.optional(Node::visibility, self, |reader, span| {
            reader.verbatim(span, "visibility", syn::Visibility::parse)
        });
        let ty = self.ty(parts.span(Node::ty, self)?);
        let default = parts.optional(Node::expression, self, |reader, span| {
            reader.expression(span, "default")
        });
        Some(Attribute {
            name: parts.name(self)?,
            attrs: self.unconditional(parts, "an attribute", GATE_THE_CODE),
            visibility: visibility?.unwrap_or(syn::Visibility::Inherited),
            ty: ty?,
            default: default?,
        })
    }

    fn check(&mut self, parts: &Parts<'_>, what: &str) -> Option<Predicate> {
        self.unconditional(parts, what, GATE_THE_CODE);
        self.predicate(parts.span(Node::predicate, self)?)
    }

    fn hook(&mut self, parts: &Parts<'_>) -> Option<Hook> {
        self.refuse_visibility(parts, "a hook");
        let whole = parts.span(Node::rust_function, self)?;
        let span = self.trim(Span {
            end: whole.end - 1,
            ..whole
        });
        let syntax = self.embedded(span, "hook", |input: ParseStream<'_>| {
            let signature = input.parse()?;
            if input.peek(syn::token::Brace) {
                return Err(input.error("expected either a body or `;`, but not both,"));
            }
            Ok(signature)
        })?;
        Some(Hook {
            attrs: parts.attrs(self),
            signature: self.code(syntax, span),
        })
    }

    fn service(&mut self, parts: &Parts<'_>, in_interface: bool) -> Option<Service> {
        self.refuse_repeated_modifiers(parts);
        let private = parts.span(Node::kw_private, self);
        match parts.span(Node::visibility, self) {
            Some(span) if private.is_some() || self.text(span) != "pub" => {
                (self.report.add(
                    Rule::Syntax,
                    span,
                    "a service is either public or `private`",
                ))
                .help("remove this; only the diagrams of its own spec reach a `private service`");
            }
            _ => {}
        }
        let name = parts.name(self)?;
        let arguments: Vec<_> = parts
            .all(Node::argument)
            .map(|pair| self.argument(pair.clone()))
            .collect();
        let reply = parts.optional(Node::ty, self, Self::ty);
        let diagram = match parts.get(Node::diagram) {
            Some(diagram) if in_interface => {
                self.report
                    .add(Rule::Syntax, self.span(diagram), "an interface's service has no diagram")
                    .help("end it with `;`, and write the diagram in an object that `implements` the interface");
                Diagram::default()
            }
            Some(diagram) => self.diagram(diagram.clone(), &name),
            None => Diagram::default(),
        };
        Some(Service {
            name,
            attrs: self.unconditional(parts, "a service", GATE_THE_CODE),
            concurrent: parts.has(Node::kw_concurrent),
            fair: parts.span(Node::kw_fair, self),
            private,
            arguments: arguments.into_iter().collect::<Option<_>>()?,
            reply: reply?,
            diagram,
        })
    }

    fn argument(&mut self, pair: Pair<'_>) -> Option<Argument> {
        let parts = Parts::of(pair);
        Some(Argument {
            name: parts.name(self)?,
            ty: self.ty(parts.span(Node::ty, self)?)?,
        })
    }
}
