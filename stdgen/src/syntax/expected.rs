//! Says in the language's words why an item, a member or a part of a diagram does not parse.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::chain::word;
use super::{Grammar, Node, Reader};
use crate::diagnostic::{Rule, nearest};
use crate::source::Span;

/// Where a declaration stands: what it may be, and how each kind is written.
struct Context {
    expected: &'static str,
    home: &'static str,
    forms: &'static [(&'static str, &'static str)],
}

const SERVICE: &str = "service name(argument: Type) -> Reply { .. }";
const TRANSITION: &str = "Source -> Target on trigger [guard] ensures [predicate] { .. }";

const FILE: Context = Context {
    expected: "`object`, `interface`, `scenario`, `include`, `import` or a Rust item",
    home: "at the top level of the file",
    forms: &[
        ("object", "object Name implements Interface { .. }"),
        ("interface", "interface Name { .. }"),
        ("scenario", "scenario name { .. }"),
        ("include", "include \"other.std\";"),
        ("import", "import \"other.std\" as crate::other;"),
        ("use", "use path::Name;"),
        ("type", "type Name = Type;"),
        ("const", "const NAME: Type = value;"),
        ("struct", "struct Name { .. }"),
        ("enum", "enum Name { .. }"),
    ],
};

const CLASS: Context = Context {
    expected: "`service`, `attr`, `fn`, `init` or `invariant`",
    home: "directly inside an object",
    forms: &[
        ("service", SERVICE),
        (
            "concurrent",
            "concurrent service name(argument: Type) { .. }",
        ),
        ("fair", "fair service name(argument: Type) -> Reply { .. }"),
        (
            "private",
            "private service name(argument: Type) -> Reply { .. }",
        ),
        ("attr", "attr name: Type = default;"),
        ("fn", "fn name(&self) -> Type { .. }"),
        ("init", "init [predicate];"),
        ("invariant", "invariant [predicate];"),
    ],
};

const DIAGRAM: Context = Context {
    expected: "a transition, `local`, `initial`, `wait` or `final`",
    home: "inside a service",
    forms: &[
        ("local", "local name: Type = value;"),
        ("initial", "initial Name [predicate];"),
        (
            "wait",
            "wait Name [predicate] excludes a, b(key = value) reentrant;",
        ),
        ("final", "final Name [predicate];"),
        ("maybe", "maybe Source -> Target on trigger [guard] { .. }"),
    ],
};

/// Words that other languages use for ours.
const SYNONYMS: &[(&str, &str)] = &[
    ("class", "object"),
    ("actor", "object"),
    ("attribute", "attr"),
    ("field", "attr"),
    ("state", "wait"),
    ("let", "local"),
    ("var", "local"),
];

impl Context {
    fn form(&self, keyword: &str) -> Option<&'static str> {
        self.forms
            .iter()
            .find(|(known, _)| *known == keyword)
            .map(|&(_, form)| form)
    }
}

impl Reader<'_> {
    /// `rule` is the `lone_` rule for what the text should have been.
    pub(super) fn report_broken(&mut self, span: Span, rule: Node) {
        if self.is_flawed(span) {
            return;
        }
        let context = match rule {
            Node::lone_item => &FILE,
            Node::lone_member => &CLASS,
            _ => &DIAGRAM,
        };
        let mut rest = self.after_attributes(span);
        if rest.range().is_empty() {
            self.report
                .add(
                    Rule::Syntax,
                    span,
                    "nothing follows this doc comment or attribute",
                )
                .help("put it before a declaration, or write a plain comment with `//`");
            return;
        }
        if self.text(self.token_at(rest)) == "pub" && rest.range().len() > "pub".len() {
            rest = self.trim(Span {
                start: rest.start + "pub".len(),
                ..rest
            });
        }
        let first = self.token_at(rest);
        let is_transition = rule == Node::lone_element && self.is_like_transition(rest, first);
        match context
            .form(self.text(first))
            .or(is_transition.then_some(TRANSITION))
        {
            Some(form) => self.report_expected(span, rule, form),
            None => self.report_first_word(first, rest, context),
        }
    }

    /// Whether a name is followed by something like an arrow.
    fn is_like_transition(&self, whole: Span, first: Span) -> bool {
        let is_name = self.mask[first.range()].starts_with(|c: char| c.is_alphabetic() || c == '_');
        let next = self.mask[first.end..whole.end].trim_start();
        is_name
            && ["-", ">", "=>", "to "]
                .iter()
                .any(|arrow| next.starts_with(arrow))
            && !next.starts_with("-=")
    }

    fn report_first_word(&mut self, first: Span, whole: Span, context: &Context) {
        let word = self.text(first);
        let synonym = SYNONYMS
            .iter()
            .find(|(other, _)| *other == word)
            .map(|&(_, ours)| ours);
        let home = [&FILE, &CLASS, &DIAGRAM]
            .into_iter()
            .find(|other| other.form(word).is_some());
        let near =
            synonym.or_else(|| nearest(word, context.forms.iter().map(|&(keyword, _)| keyword)));
        let help = match (
            home,
            near.and_then(|near| Some((near, context.form(near)?))),
        ) {
            (Some(home), _) => format!("`{word}` belongs {}", home.home),
            (_, Some((near, _))) if near.eq_ignore_ascii_case(word) => {
                format!("keywords are lower case: write `{near}`")
            }
            (_, Some((near, form))) => format!("did you mean `{near}`? It is written `{form}`"),
            _ if word == ";" => "remove it: no `;` follows a `}`".into(),
            _ if self.mask[whole.range()].starts_with("#(") => {
                "`//!` documents the whole file: write `///` here".into()
            }
            _ if context.form("local").is_some() => {
                "statements belong in a transition: `start -> done { .. }`".into()
            }
            _ => format!("write, for example, `{}`", context.forms[0].1),
        };
        let message = format!("expected {}, found `{word}`", context.expected);
        self.report.add(Rule::Syntax, first, message).help(help);
    }

    fn report_expected(&mut self, span: Span, rule: Node, form: &str) {
        let (offset, nodes) = match Grammar::parse(rule, &self.mask[span.range()]) {
            Err(pest::error::Error {
                variant: ErrorVariant::ParsingError { positives, .. },
                location: InputLocation::Pos(offset),
                ..
            }) => (offset, positives),
            _ => (0, Vec::new()),
        };
        let mut wanted: Vec<&str> = nodes.into_iter().filter_map(describe).collect();
        wanted.sort_unstable_by_key(|words| (!words.starts_with('`'), *words));
        wanted.dedup();
        let expected = match wanted.split_last() {
            None => "something else".to_owned(),
            Some((only, [])) => (*only).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        let at = self.token_at(self.trim(Span {
            start: span.start + offset,
            ..span
        }));
        let found = self.text(at);
        let before = self.mask[span.start..at.start].trim_end();
        let keywords = wanted
            .iter()
            .filter_map(|words| words.strip_prefix('`')?.strip_suffix('`'));
        let help = match nearest(
            found,
            keywords.filter(|word| word.starts_with(char::is_alphabetic)),
        ) {
            Some(near) if !found.is_empty() => format!("did you mean `{near}`?"),
            _ if before.ends_with("mut") => {
                "remove `mut`: arguments never change, and attributes and locals always may".into()
            }
            _ if found == "&" && before.ends_with('(') || before.ends_with("(self") => {
                "remove `self`: every service has it".into()
            }
            _ => format!("the whole form is `{form}`"),
        };
        let message = match found {
            "" => format!("expected {expected} after this"),
            _ => format!("expected {expected}, found `{found}`"),
        };
        self.report.add(Rule::Syntax, at, message).help(help);
    }

    pub(super) fn after_attributes(&self, span: Span) -> Span {
        let parsed = Grammar::parse(Node::attributes, &self.mask[span.range()]);
        let length = parsed.map_or(0, |pairs| pairs.as_str().len());
        Span {
            start: span.start + length,
            ..span
        }
    }

    /// The word or sign that a span starts with.
    pub(super) fn token_at(&self, span: Span) -> Span {
        let masked = &self.mask[span.range()];
        let text = self.file.text.get(span.range()).unwrap_or_default();
        let signs = ["-->", "->", "=>", "==", "::", "//!", "///"];
        let sign = signs
            .into_iter()
            .find(|sign| text.starts_with(sign))
            .map(str::len);
        let first = text.chars().next().map_or(0, char::len_utf8);
        let length = sign.unwrap_or(word(masked.as_bytes()).len().max(first));
        Span {
            end: span.start + length,
            ..span
        }
    }
}

fn describe(node: Node) -> Option<&'static str> {
    Some(match node {
        Node::arrow => "`->`",
        Node::close_paren => "`)`",
        Node::colon => "`:`",
        Node::comma => "`,`",
        Node::equals => "`=`",
        Node::semicolon => "`;`",
        Node::open_brace | Node::body | Node::diagram => "`{`",
        Node::open_paren | Node::parens => "`(`",
        Node::predicate => "`[`",
        Node::kw_as => "`as`",
        Node::kw_concurrent => "`concurrent`",
        Node::kw_fair => "`fair`",
        Node::kw_private => "`private`",
        Node::kw_reentrant => "`reentrant`",
        Node::kw_service => "`service`",
        Node::kw_ensures | Node::ensures => "`ensures`",
        Node::kw_excludes | Node::excludes => "`excludes`",
        Node::kw_implements | Node::implements => "`implements`",
        Node::kw_on | Node::trigger => "`on`",
        Node::name | Node::argument | Node::implemented => "a name",
        Node::exclusion => "a service's name or `*`",
        Node::ty => "a type",
        Node::expression => "a value",
        Node::string => "a path in quotes",
        Node::module => "a module's path",
        _ => return None,
    })
}
