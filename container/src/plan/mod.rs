//! The checked graph of a container, as data and as pictures.

mod advise;
mod bypass;
mod components;
mod conditions;
mod cycle;
mod decorate;
mod explain;
mod findings;
mod graph;
mod index;
mod link;
mod planner;
mod render;
mod replace;
mod scopes;
mod slips;
mod view;
mod warnings;

use std::sync::Arc;

pub(crate) use components::strongly_connected;
pub(crate) use explain::{Scan, Scans};
pub(crate) use graph::{Graph, Link, NodeId, Port, PortId};
pub(crate) use index::Miss;
pub(crate) use planner::{Wishes, make, reach};
pub(crate) use replace::Replacement;
pub(crate) use slips::is_asked_for;
pub use view::{Edge, LeftOut, PlannedBean};

use crate::Environment;

/// The beans that a container has or would have, checked and in order. Cloning it is cheap.
///
/// It displays as a text report.
#[derive(Clone)]
pub struct Plan(pub(crate) Arc<Graph>);

impl Plan {
    /// The properties and profiles that the plan was made under.
    pub fn environment(&self) -> &Environment {
        &self.0.environment
    }

    /// The beans that are in, each after those that it needs.
    pub fn beans(&self) -> impl Iterator<Item = PlannedBean<'_>> {
        self.0.order.iter().map(|&id| PlannedBean::new(&self.0, id))
    }

    /// The registered beans that are out, with the reasons.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.0.left_out
    }

    /// What looks like a slip but stops nothing, such as a key that nothing reads. Each ends
    /// with its code in brackets, and is also logged through `tracing`. Those whose codes are in
    /// `beanpole.allow` are left out.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The unset keys that [`supplied_later`](crate::ContainerBuilder::supplied_later) excused.
    pub fn awaited_properties(&self) -> &[String] {
        &self.0.awaited
    }

    /// The graph as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        render::Mermaid(self).to_string()
    }

    /// The graph in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        render::Dot(self).to_string()
    }

    /// The whole plan as JSON. Later versions may add fields.
    pub fn to_json(&self) -> String {
        render::json(self)
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
