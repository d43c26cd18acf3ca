use std::collections::HashMap;
use std::fmt;

use super::labels::{provided, shown, traits};
use crate::{Definition, Plan};

/// A name on one line, whatever it holds.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let beans = shown(self);
        let plural = if beans.len() == 1 { "" } else { "s" };
        let profiles = self.environment().profiles().join(", ");
        writeln!(f, "{} bean{plural} under the profiles [{profiles}]", beans.len())?;
        let mut counts = HashMap::new();
        for bean in &beans {
            *counts.entry(bean.definition().title()).or_insert(0) += 1;
        }
        // Several beans of one type differ in their names.
        let title_of = |bean: &Definition| match bean.title() {
            title if counts.get(&title) > Some(&1) => plain(&format!("{title} {:?}", bean.name())),
            title => plain(&title),
        };
        for bean in beans {
            let definition = bean.definition();
            let title = title_of(definition);
            let location = definition.location();
            writeln!(f, "\n{title} ({})  {location}", traits(bean))?;
            let provided = provided(definition);
            if !provided.is_empty() {
                writeln!(f, "  provides  {provided}")?;
            }
            for reason in bean.reasons() {
                writeln!(f, "  because   {}", plain(&reason))?;
            }
            for edge in bean.edges() {
                let label = plain(edge.label());
                let target = title_of(edge.target().definition());
                let when = if edge.is_deferred() { " (on demand)" } else { "" };
                writeln!(f, "  needs     {label}: {target}{when}")?;
            }
        }
        let left_out = self.left_out().iter().map(|out| {
            format!(
                "{}  {}  {}",
                out.definition().title(),
                out.definition().location(),
                out.reason()
            )
        });
        let left_out: Vec<_> = left_out.collect();
        let sections = [
            ("left out", &*left_out),
            ("awaited properties", self.awaited_properties()),
            ("warnings", self.warnings()),
        ];
        for (heading, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
            writeln!(f, "\n{heading}")?;
            lines.iter().try_for_each(|line| writeln!(f, "  {}", plain(line)))?;
        }
        Ok(())
    }
}
