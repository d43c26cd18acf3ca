use std::fmt::{self, Write};

use super::labels::{provided, shown, targets, traits};
use crate::{BeanScope, Plan};

pub(crate) struct Dot<'a>(pub &'a Plan);

/// From this many dependants on, a bean's edges are pale and do not pull on the layout. A pool or a
/// clock would otherwise tear each feature's beans apart.
const HUB: usize = 6;

/// Text inside an HTML-like label.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            // Graphviz expands `\N` and its like even here.
            '\\' => f.write_str("\\\\"),
            '<' | '>' | '&' | '"' | '[' | ']' => write!(f, "&#{};", u32::from(c)),
            _ if c.is_control() => f.write_char(' '),
            _ => f.write_char(c),
        })
    }
}

fn label(title: &str, notes: &[&str]) -> String {
    // Graphviz refuses an empty element, hence the space.
    let mut label = format!("<b>{} </b>", Escaped(title));
    for note in notes.iter().filter(|note| !note.is_empty()) {
        _ = write!(label, "<br/><font point-size=\"9\" color=\"#444444\">{}</font>", Escaped(note));
    }
    label
}

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(concat!(
            "digraph beans {\n",
            "  graph [rankdir=LR, nodesep=0.18, ranksep=0.7];\n",
            "  node [shape=box, style=\"rounded,filled\", fontname=\"Helvetica\", fontsize=11, ",
            "color=\"#777777\"];\n",
            "  edge [color=\"#666666\", arrowsize=0.7];\n",
        ))?;
        let beans = shown(self.0);
        let edges: Vec<_> = beans.iter().map(|&bean| targets(bean, &beans)).collect();
        let mut dependants = vec![0; beans.len()];
        edges.iter().flatten().for_each(|(&target, _)| dependants[target] += 1);
        for (id, &bean) in beans.iter().enumerate() {
            let definition = bean.definition();
            let fill = match (definition.scope(), definition.kind()) {
                (BeanScope::Request | BeanScope::Prototype, _) => "#fdeccf",
                (_, "http_client" | "mapper" | "proxy" | "router") => "#d9e9fb",
                (_, "config") => "#e9e2f7",
                (_, "component" | "bean") => "#e2f2dc",
                _ => "#eeeeee",
            };
            let label = label(&definition.title(), &[&provided(definition), &traits(bean)]);
            writeln!(f, "  b{id} [fillcolor=\"{fill}\", label=<{label}>];")?;
            for (&target, &deferred) in &edges[id] {
                let dashed = if deferred { " [style=dashed]" } else { "" };
                let is_hub = dependants[target] >= HUB;
                let pale = if is_hub { " [color=\"#c4c4c4\", weight=0]" } else { "" };
                writeln!(f, "  b{id} -> b{target}{dashed}{pale};")?;
            }
        }
        for (at, out) in
            self.0.left_out().iter().enumerate().filter(|(_, it)| !it.definition().auto)
        {
            let label = label(&out.definition().title(), &["left out", out.reason()]);
            writeln!(f, "  out{at} [style=\"rounded,dashed\", label=<{label}>];")?;
        }
        f.write_str("}\n")
    }
}
