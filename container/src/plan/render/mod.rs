//! The plan in other languages, a file for each, with their shared wording in `labels`. They read
//! the plan as users can.

mod dot;
mod json;
mod labels;
mod mermaid;
mod text;

use super::Plan;

impl Plan {
    /// The graph as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        mermaid::Mermaid(self).to_string()
    }

    /// The graph in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        dot::Dot(self).to_string()
    }

    /// The whole plan as JSON. Later versions may add fields.
    pub fn to_json(&self) -> String {
        json::json(self)
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
