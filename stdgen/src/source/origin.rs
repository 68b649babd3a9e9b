//! Where in a spec a token was written.
//!
//! Each fragment of Rust is lexed by itself, so a token's span counts from its fragment. This table
//! leads from there to the file. Like proc-macro2's own, it ends with the pipeline's thread.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use proc_macro2::{LexError, TokenStream};

use super::{File, Span};

thread_local! {
    /// By the name that proc-macro2 gives to each text that it lexes.
    static FRAGMENTS: RefCell<HashMap<String, Origin>> = RefCell::default();
}

/// A file that the scanner has been through.
pub(crate) struct Masked {
    pub file: Arc<File>,
    /// As long as the text. Its comments are blank, apart from doc comments.
    pub mask: String,
}

/// A part of a file.
#[derive(Clone)]
pub(crate) struct Origin {
    pub source: Rc<Masked>,
    pub span: Span,
}

impl Origin {
    /// `None` for a token that the generator has made.
    pub fn of(token: proc_macro2::Span) -> Option<Self> {
        if token.byte_range().is_empty() {
            return None;
        }
        let fragment = FRAGMENTS.with_borrow(|all| all.get(&token.file()).cloned())?;
        let span = fragment.span.locate(token);
        Some(Self { span, ..fragment })
    }

    /// The tokens of this text, which [`Self::of`] then knows.
    pub fn lex(self) -> Result<TokenStream, LexError> {
        let tokens: TokenStream = self.text().parse()?;
        if let Some(first) = tokens.clone().into_iter().next() {
            FRAGMENTS.with_borrow_mut(|all| all.insert(first.span().file(), self));
        }
        Ok(tokens)
    }

    pub fn text(&self) -> &str {
        let file = &self.source.file;
        &file.text[file.whole(self.span.range())]
    }

    pub fn line(&self) -> usize {
        self.source.file.position(self.span.start).0
    }
}
