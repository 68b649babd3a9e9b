//! The parser of a spec's structure.

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
#[grammar = "syntax/scenario.pest"]
pub(super) struct Grammar;
