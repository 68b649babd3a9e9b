//! Bounds the depth of a syntax tree before it is parsed. `!!!!x` and `a + a + a` are as deep as they
//! are long, so this counts the tokens since the last point where every tree must have ended.

use super::keywords::{is_keyword, is_path_root};

/// The count for the tokens between one pair of brackets.
#[derive(Default)]
pub(super) struct Chain {
    length: usize,
    /// The longest chain inside the brackets that are part of this one.
    inner: usize,
    longest: usize,
    previous: Previous,
    /// Within `<..>` and a closure's `|..|`, a comma goes back only to the length at their start.
    open_angles: usize,
    in_parameters: bool,
    length_at_list: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Previous {
    #[default]
    Operator,
    Operand,
    /// A block that may have ended a statement or a declaration.
    Block,
    /// `<` or `,` within angle brackets, so that a block after it is a generic argument.
    ListSign,
    Hash,
    Quote,
}

impl Chain {
    pub fn longest(&self) -> usize {
        self.longest
    }

    fn grow(&mut self) {
        self.length += 1;
        self.longest = self.longest.max(self.length + self.inner);
    }

    fn end(&mut self) {
        *self = Self {
            longest: self.longest,
            ..Self::default()
        };
    }

    pub fn add_brackets(&mut self, opener: u8, inside: &Self) {
        self.inner = self.inner.max(inside.longest);
        if self.previous != Previous::Hash {
            self.grow();
        }
        self.previous = match self.previous {
            Previous::Hash => Previous::Operator,
            Previous::ListSign => Previous::Operand,
            _ if opener == b'{' => Previous::Block,
            _ => Previous::Operand,
        };
    }

    /// Counts the token that the rest of the mask starts with, and gives its length.
    pub fn add_token(&mut self, rest: &[u8]) -> usize {
        let word = word(rest);
        let starts_anew =
            matches!(rest[0], b'#' | b'"') || !matches!(word, b"" | b"else" | b"as" | b"in");
        if self.previous == Previous::Block && starts_anew {
            self.end();
        }
        let (next, length) = match rest {
            [b'#', ..] => (Previous::Hash, 1),
            [b'"', ..] => (Previous::Operand, 1),
            [b';', ..] | [b'=', b'>', ..] => {
                self.end();
                (Previous::Operator, if rest[0] == b';' { 1 } else { 2 })
            }
            [b',', ..] => (self.comma(), 1),
            _ => {
                self.grow();
                if word.is_empty() {
                    self.sign(rest)
                } else {
                    (self.classify(word), word.len())
                }
            }
        };
        self.previous = next;
        length
    }

    fn comma(&mut self) -> Previous {
        if self.open_angles == 0 && !self.in_parameters {
            self.end();
            return Previous::Operator;
        }
        self.length = self.length_at_list;
        Previous::ListSign
    }

    fn classify(&self, word: &[u8]) -> Previous {
        let word = str::from_utf8(word).unwrap_or_default();
        let is_value =
            !is_keyword(word) || is_path_root(word) || matches!(word, "true" | "false" | "await");
        if is_value && self.previous != Previous::Quote {
            Previous::Operand
        } else {
            Previous::Operator
        }
    }

    fn sign(&mut self, rest: &[u8]) -> (Previous, usize) {
        match rest {
            [b'\'', ..] => return (Previous::Quote, 1),
            [b'?', ..] => return (Previous::Operand, 1),
            [b'|', ..] if self.in_parameters => self.in_parameters = false,
            [b'|', b'|', ..] | [b'-', b'>', ..] | [b'<', b'=', ..] => {
                return (Previous::Operator, 2);
            }
            [b'<', b'<', shift @ ..]
                if shift
                    .trim_ascii_start()
                    .first()
                    .is_some_and(u8::is_ascii_digit) =>
            {
                return (Previous::Operator, 2);
            }
            [b'|', ..] if self.previous != Previous::Operand => {
                (self.in_parameters, self.length_at_list) = (true, self.length);
            }
            [b'<', ..] => {
                (self.open_angles, self.length_at_list) = (self.open_angles + 1, self.length);
                return (Previous::ListSign, 1);
            }
            [b'>', ..] => self.open_angles = self.open_angles.saturating_sub(1),
            _ => {}
        }
        (Previous::Operator, 1)
    }
}

/// The word that the mask starts with, if any.
pub(super) fn word(mask: &[u8]) -> &[u8] {
    &mask[..mask
        .iter()
        .take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        .count()]
}
