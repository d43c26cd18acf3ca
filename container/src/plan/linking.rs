//! Noticing that the linker has lost entries, which would leave beans or advice out in silence.

use beanpole_config::__private::Warning;

use crate::error::{Problem, ProblemKind};
use crate::{Definition, linked};

const PARTLY_LINKED: &str = "the linker took only some object files of the program's libraries, so beans and advice may be missing";

const LINK_EVERYTHING: &str = if cfg!(target_family = "wasm") {
    "set `lto = \"thin\"` in the Cargo profile"
} else {
    "link a static library whole: with `-Wl,--whole-archive`, `-Wl,-force_load` on macOS, or \
     `/WHOLEARCHIVE` with MSVC"
};

const KEEP_THE_LISTS: &str = if cfg!(target_family = "wasm") {
    "call `__wasm_call_ctors` before any other function of the module, or `_initialize` under WASI"
} else if linked::USES_CONSTRUCTORS {
    "the lists are filled by static constructors, so have the linker keep those, and build the \
     container only after they have run"
} else {
    "have the linker keep the sections named `linkme_*`, or build with \
     `RUSTFLAGS=\"--cfg beanpole_inventory\"`, which fills the lists by static constructors"
};

/// Fails if the linker has dropped a whole list.
pub(crate) fn check_lists() -> Result<(), Vec<Problem>> {
    let Some(what) = linked::dropped() else { return Ok(()) };
    let message = format!("the linker has dropped the program's list of {what}");
    Err(vec![Problem::new(ProblemKind::Registration, message).help(KEEP_THE_LISTS)])
}

/// A program that is linked in part can be whole all the same, so this is a warning.
pub(crate) fn warning() -> Option<Warning> {
    let message = || format!("{PARTLY_LINKED}; {LINK_EVERYTHING}");
    linked::may_be_partial().then(|| Warning::new("partly-linked", message()))
}

/// Fails if the program is linked in part, and a bean has an advised trait that was left out.
pub(crate) fn check_advice(definitions: &[Definition]) -> Result<(), Vec<Problem>> {
    let mut problems = Vec::new();
    for bean in definitions {
        for provided in bean.types.iter().filter(|it| it.has_advice && it.key.is_trait()) {
            let key = provided.key;
            let is_listed = linked::weaves().iter().any(|weave| weave.interface.key.id == key.id);
            if !is_listed && linked::may_be_partial() {
                let message = format!("the advice of `{key}` is not in the program");
                let mut problem = Problem::new(ProblemKind::Missing, message);
                problem.row("declared", bean.title(), bean.location, "");
                problems.push(problem);
            }
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

/// Adds the likely cause, if something is missing from a program that is linked in part.
pub(crate) fn explain(mut problems: Vec<Problem>) -> Vec<Problem> {
    let lacks =
        |it: &Problem| matches!(it.kind(), ProblemKind::Missing | ProblemKind::Registration);
    if problems.iter().any(lacks) && linked::may_be_partial() && linked::dropped().is_none() {
        problems.push(Problem::new(ProblemKind::Registration, PARTLY_LINKED).help(LINK_EVERYTHING));
    }
    problems
}
