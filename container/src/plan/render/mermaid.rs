use std::fmt::{self, Write};

use super::labels::{provided, shown, targets, traits};
use crate::Plan;

pub(crate) struct Mermaid<'a>(pub &'a Plan);

/// The lines of a quoted label. Anything that Mermaid, HTML or Markdown could read becomes an entity.
fn label(lines: &[&str]) -> String {
    let lines = lines.iter().filter(|line| !line.is_empty()).map(|line| {
        line.chars().fold(String::new(), |mut text, c| {
            match c {
                _ if c.is_alphanumeric() || " ,._-".contains(c) => text.push(c),
                _ if c.is_control() => text.push(' '),
                _ => _ = write!(text, "#{};", u32::from(c)),
            }
            text
        })
    });
    lines.collect::<Vec<_>>().join("<br/>")
}

impl fmt::Display for Mermaid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "flowchart LR")?;
        let beans = shown(self.0);
        for (id, &bean) in beans.iter().enumerate() {
            let definition = bean.definition();
            let label = label(&[&definition.title(), &provided(definition), &traits(bean)]);
            writeln!(f, "  b{id}[\"{label}\"]")?;
        }
        for (id, &bean) in beans.iter().enumerate() {
            for (target, deferred) in targets(bean, &beans) {
                writeln!(f, "  b{id} {} b{target}", if deferred { "-.->" } else { "-->" })?;
            }
        }
        for (at, out) in
            self.0.left_out().iter().enumerate().filter(|(_, it)| !it.definition().auto)
        {
            let label = label(&[&out.definition().title(), "left out", out.reason()]);
            writeln!(f, "  out{at}[\"{label}\"]\n  style out{at} fill:none,stroke-dasharray:4")?;
        }
        Ok(())
    }
}
