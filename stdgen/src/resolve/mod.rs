//! Finds what a spec's names mean: classes, states, and the service of each `call` and `send`.
//!
//! It reports the names that mean nothing. The rules and the model read its results, and nothing
//! changes the syntax tree.

pub(crate) mod callee;
pub(crate) mod flow;
pub(crate) mod graph;
pub(crate) mod infer;
pub(crate) mod macros;
mod messages;
pub(crate) mod scope;
pub(crate) mod types;
pub(crate) mod walk;

use quote::ToTokens;

use crate::diagnostic::Report;
use crate::model::ClassId;
use crate::syntax::Unit;
use graph::Graph;
use scope::Scope;

pub(crate) struct Resolved<'a> {
    pub scope: Scope<'a>,
    /// For each class of the root unit, one for each service. An interface has none.
    graphs: Vec<Vec<Graph<'a>>>,
}

impl<'a> Resolved<'a> {
    pub fn graphs(&self, class: ClassId) -> &[Graph<'a>] {
        &self.graphs[class.0]
    }
}

/// Resolves the first unit. An imported one is resolved when its own module is generated.
pub(crate) fn resolve<'a>(units: &'a [Unit], report: &mut Report) -> Resolved<'a> {
    let scope = Scope::new(units);
    let graphs = scope.own_classes().map(|id| {
        let class = scope.entry(id).class;
        let services = class.services.iter().filter(|_| !class.is_interface);
        let graphs = services.map(|service| {
            let mut graph = Graph::new(&scope, service, report);
            messages::find_targets(&scope, id, &mut graph, report);
            graph
        });
        graphs.collect()
    });
    Resolved {
        graphs: graphs.collect(),
        scope,
    }
}

/// Equal for two pieces of Rust that differ only in spaces and comments.
pub(crate) fn spelling(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

/// `x` for `x.clone()`.
pub(crate) fn uncloned(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::MethodCall(call) if call.method == "clone" && call.args.is_empty() => {
            &call.receiver
        }
        other => other,
    }
}
