//! The one line that is logged after a start.

use std::cmp::Reverse;
use std::time::Instant;

use beanpole_config::__private::Planning;

use super::state::Container;
use crate::plan::PlannedBean;

/// How many of the slowest beans are named.
const SLOWEST: usize = 3;

impl Container {
    pub(crate) fn log_start(&self, began: Option<Instant>) {
        // The macro calls this only if someone listens.
        tracing::info!(target: "beanpole", "{}", self.summary(began));
    }

    fn summary(&self, began: Option<Instant>) -> String {
        let took = began.map(|began| format!(" in {:.1?}", began.elapsed())).unwrap_or_default();
        let count = self.plan().beans().filter(PlannedBean::is_needed).count();
        let plural = if count == 1 { "" } else { "s" };
        let profiles = self.environment().profiles().join(", ");
        let files = Planning(self.environment()).files().collect::<Vec<_>>().join(", ");
        let mut times: Vec<_> =
            self.plan().beans().filter_map(|it| Some((it.build_time()?, it))).collect();
        times.sort_by_key(|(time, _)| Reverse(*time));
        let slowest = times.iter().take(SLOWEST);
        let slowest: Vec<_> =
            slowest.map(|(time, it)| format!("{} {time:.1?}", it.definition().title())).collect();
        let line = format!(
            "started {count} bean{plural}{took}; profiles [{profiles}]; files [{files}]; slowest [{}]",
            slowest.join(", ")
        );
        line.replace(char::is_control, " ")
    }
}
