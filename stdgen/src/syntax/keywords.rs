//! Tells a Rust keyword that serves as a name, as in `self.type`, from one that is a keyword.

use std::cell::OnceCell;
use std::collections::HashSet;

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};

use crate::model::macros;
pub(super) use crate::model::names::is_keyword;

/// The keywords that can start a path, and cannot be raw identifiers.
pub(crate) fn is_path_root(word: &str) -> bool {
    matches!(word, "self" | "Self" | "crate" | "super")
}

pub(super) fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

pub(super) fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

/// Whether the token is a field or method, and not the end of a range.
pub(super) fn follows_dot(tokens: &[TokenTree], at: usize) -> bool {
    let before = |back: usize| at.checked_sub(back).map(|at| &tokens[at]);
    is_punct(before(1), '.') && !is_punct(before(2), '.')
}

/// What reads a level of tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    /// rustc, or a macro that is known to take expressions.
    Rust,
    /// A macro that may have a use for keywords.
    Macro,
    /// Something to which none of the spec's names means anything.
    Text,
}

impl Context {
    pub fn of_macro(name: &Ident) -> Self {
        if name == "stringify" {
            Self::Text
        } else if macros::evaluates(name) {
            Self::Rust
        } else {
            Self::Macro
        }
    }

    /// `None` for plain brackets, in which it stays as it is.
    pub fn of_group(before: &[TokenTree]) -> Option<Self> {
        let is = |token, character| is_punct(Some(token), character);
        match before {
            [.., hash] if is(hash, '#') => Some(Self::Text),
            [.., hash, bang] if is(hash, '#') && is(bang, '!') => Some(Self::Text),
            [.., TokenTree::Ident(rules), bang, _] if is(bang, '!') && rules == "macro_rules" => {
                Some(Self::Macro)
            }
            [.., TokenTree::Ident(name), bang]
                if is(bang, '!') && !is_keyword(&name.to_string()) =>
            {
                Some(Self::of_macro(name))
            }
            _ => None,
        }
    }
}

/// The keywords that a file uses as names.
pub(super) struct Keywords<'a> {
    /// Those that stand before a `:` somewhere.
    declared: &'a HashSet<String>,
    file: Names<'a>,
    /// The member or item that is being read, whose variables are its own.
    scope: Names<'a>,
}

/// Few macro calls hold a keyword, so a text is searched only when one does.
pub(super) struct Names<'a> {
    text: &'a str,
    found: OnceCell<HashSet<(String, Role)>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Variable,
    /// A field, a method or a part of a path.
    Member,
}

impl<'a> Names<'a> {
    fn of(text: &'a str) -> Self {
        let found = OnceCell::new();
        Self { text, found }
    }
}

impl<'a> Keywords<'a> {
    pub fn new(declared: &'a HashSet<String>, file: &'a str) -> Self {
        Self {
            declared,
            file: Names::of(file),
            scope: Names::of(file),
        }
    }

    /// Gives the scope to go back to.
    pub fn enter(&mut self, scope: &'a str) -> Names<'a> {
        std::mem::replace(&mut self.scope, Names::of(scope))
    }

    pub fn leave(&mut self, outer: Names<'a>) {
        self.scope = outer;
    }

    /// Makes raw identifiers of the names among one level of tokens.
    pub fn escape(&self, tokens: &mut [TokenTree], context: Context) {
        let mut block_follows = false;
        for at in (0..tokens.len()).rev() {
            match &tokens[at] {
                TokenTree::Ident(ident) => {
                    let word = ident.to_string();
                    if is_keyword(&word)
                        && !is_path_root(&word)
                        && is_name(&word, tokens, at, self.declared, block_follows)
                        && (context == Context::Rust || self.is_known(&word, tokens, at))
                    {
                        tokens[at] = Ident::new_raw(&word, ident.span()).into();
                    }
                }
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    block_follows = true
                }
                TokenTree::Punct(punct) if punct.as_char() == ';' => block_follows = false,
                _ => {}
            }
        }
    }

    /// Whether the word is such a name outside macros too.
    fn is_known(&self, word: &str, tokens: &[TokenTree], at: usize) -> bool {
        let is_field = is_punct(tokens.get(at + 1), ':');
        let (names, role) = match role(tokens, at) {
            Role::Variable if !is_field => (&self.scope, Role::Variable),
            _ => (&self.file, Role::Member),
        };
        let found = names.found.get_or_init(|| {
            let mut found = HashSet::new();
            self.search(names.text.parse().unwrap_or_default(), &mut found);
            found
        });
        found.contains(&(word.to_owned(), role))
    }

    fn search(&self, stream: TokenStream, found: &mut HashSet<(String, Role)>) {
        let mut tokens = Vec::from_iter(stream);
        self.escape(&mut tokens, Context::Rust);
        for (at, token) in tokens.iter().enumerate() {
            match (token, &tokens[..at]) {
                (TokenTree::Group(group), before) if Context::of_group(before).is_none() => {
                    self.search(group.stream(), found);
                }
                (TokenTree::Ident(name), [.., TokenTree::Ident(word)]) if word == "service" => {
                    found.insert((name.to_string().replace("r#", ""), Role::Member));
                }
                (TokenTree::Ident(name), _) => {
                    let raw = name.to_string().strip_prefix("r#").map(str::to_owned);
                    let roles = [role(&tokens, at), Role::Member];
                    found.extend(
                        raw.iter()
                            .flat_map(|it| roles.map(|role| (it.clone(), role))),
                    );
                }
                _ => {}
            }
        }
    }
}

fn role(tokens: &[TokenTree], at: usize) -> Role {
    let in_path = at > 1 && tokens[at - 2..at].iter().all(|it| is_punct(Some(it), ':'));
    if in_path || follows_dot(tokens, at) {
        Role::Member
    } else {
        Role::Variable
    }
}

fn is_name(
    word: &str,
    tokens: &[TokenTree],
    at: usize,
    declared: &HashSet<String>,
    block_follows: bool,
) -> bool {
    let before = |back: usize| at.checked_sub(back).map(|at| &tokens[at]);
    let after = &tokens[at + 1..];
    if is_punct(before(1), '\'') || is_punct(before(1), '$') {
        return false;
    }
    if follows_dot(tokens, at) {
        return word != "await" || is_group(after.first(), Delimiter::Parenthesis);
    }
    let in_path = is_punct(before(1), ':') && is_punct(before(2), ':');
    let is_function = matches!(before(1), Some(TokenTree::Ident(keyword)) if keyword == "fn");
    let is_field = is_punct(after.first(), ':') && !is_punct(after.get(1), ':');
    if in_path || is_function || is_field {
        return true;
    }
    match word {
        "true" | "false" | "return" | "break" | "continue" | "where" => false,
        "abstract" | "await" | "become" | "box" | "do" | "final" | "gen" | "macro" | "override"
        | "priv" | "try" | "typeof" | "unsized" | "virtual" | "yield" => !starts_with_name(after),
        "type" | "struct" | "enum" | "trait" | "mod" => !starts_with_name(after),
        // Without a declaration, a `let` with nothing after it is a slip, and syn should say so.
        _ if !declared.contains(word) => false,
        "match" => !block_follows || ends_operand(after),
        "loop" => !is_group(after.first(), Delimiter::Brace),
        _ => ends_operand(after),
    }
}

fn starts_with_name(tokens: &[TokenTree]) -> bool {
    matches!(tokens.first(), Some(TokenTree::Ident(next)) if next != "as" && next != "else" && next != "in" && next != "if")
}

/// Whether these tokens can follow a value, but no keyword.
fn ends_operand(tokens: &[TokenTree]) -> bool {
    match tokens.first() {
        None => true,
        Some(TokenTree::Punct(punct)) => match punct.as_char() {
            ',' | ';' | '=' | '+' | '/' | '%' | '^' | '>' | '?' => true,
            '.' => !is_punct(tokens.get(1), '.'),
            '!' | '<' | '-' | '*' => {
                punct.spacing() == Spacing::Joint && is_punct(tokens.get(1), '=')
            }
            _ => false,
        },
        Some(TokenTree::Ident(next)) => next == "as",
        Some(_) => false,
    }
}
