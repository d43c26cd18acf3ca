use std::fmt::Debug;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{AsyncHandler, Handler, Method};
use beanpole::{BoxError, ProblemKind};

use crate::support::{Journal, assert_has, bare, kinds};

#[derive(Debug)]
struct Command(&'static str);
struct Secret;

/// Describes each call.
#[component]
pub struct Echo(#[inject] Arc<Journal>);

impl Echo {
    fn describe(method: &Method, args: &dyn Debug) -> String {
        let command = method.annotation::<Command>().map_or("-", |command| command.0);
        let names = method.params().iter().map(|param| match param.annotation::<Secret>() {
            Some(_) => "*",
            None => param.name(),
        });
        format!("{method} {command} {:?} {args:?}", names.collect::<Vec<_>>()).replace('"', "")
    }
}

impl<A: Debug> Handler<A, String> for Echo {
    fn invoke(&self, method: &'static Method, args: A) -> String {
        Self::describe(method, &args)
    }
}

impl<A: Debug> Handler<A, ()> for Echo {
    fn invoke(&self, method: &'static Method, args: A) {
        self.0.note(Self::describe(method, &args));
    }
}

impl<'a> Handler<(&'a str,), &'a str> for Echo {
    fn invoke(&self, _: &'static Method, (text,): (&'a str,)) -> &'a str {
        text.trim()
    }
}

impl<A: Debug + Send> AsyncHandler<A, String> for Echo {
    async fn invoke(&self, method: &'static Method, args: A) -> String {
        tokio::task::yield_now().await;
        Self::describe(method, &args)
    }
}

#[proxy(handler = Echo)]
#[annotate(Command("base"))]
trait Base {
    fn nothing(&self) -> String;
    async fn later(&self, r#type: &str, hint: Option<&str>) -> String;
}

#[proxy(
    handler = Echo, implements(Base), name = "root", qualifier = "power", order = 1, primary,
    profile = "!guest", on_start = Admin::reset,
)]
trait Admin: Base {
    #[annotate(Command("auth.login"))]
    fn login(&self, user: &str, #[annotate(Secret)] pin: u16, _: &mut Vec<u8>) -> String;
    fn reset(&self);
    fn trim<'a>(&self, text: &'a str) -> &'a str;
    #[cfg(any())]
    fn configured_out(&self, value: NoSuchType) -> u8;
    #[cfg(test)]
    async fn configured_in(&self) -> String;

    fn shout(&self) -> String {
        self.nothing().to_uppercase()
    }
}

fn container(journal: &Arc<Journal>) -> Container {
    bare()
        .instance(journal.clone())
        .add::<Echo>()
        .add::<dyn Base>()
        .add::<dyn Admin>()
        .build()
        .unwrap()
}

#[tokio::test]
async fn the_handler_sees_names_annotations_and_borrowed_arguments() {
    let admin = container(&Journal::new()).get::<dyn Admin>().unwrap();
    let login = admin.login(&String::from("ada"), 7, &mut vec![1]);
    assert_eq!(login, "Admin::login auth.login [user, *, arg2] (ada, 7, [1])");
    assert_eq!(admin.trim(&String::from(" x ")), "x");
    assert_eq!(admin.configured_in().await, "Admin::configured_in - [] ()");
}

#[tokio::test]
async fn supertraits_and_default_methods_work() {
    let admin = container(&Journal::new()).get::<dyn Admin>().unwrap();
    assert_eq!(admin.later("a", Some("b")).await, "Base::later base [type, hint] (a, Some(b))");
    assert_eq!(admin.shout(), "BASE::NOTHING BASE [] ()");
}

#[test]
fn proxies_take_bean_options_and_share_their_handler() {
    let journal = Journal::new();
    let container = container(&journal);
    assert_eq!(journal.events(), ["Admin::reset - [] ()"]);
    let admin = container.get_named::<dyn Admin>("power").unwrap();
    assert!(std::ptr::addr_eq(&*admin, &*container.get::<dyn Base>().unwrap()));
    assert_eq!(container.get_all::<dyn Base>().unwrap().len(), 2);
    // The container, two proxies and this look-up.
    assert_eq!(Arc::strong_count(&container.get::<Echo>().unwrap()), 4);
    let base = container.plan().beans().find(|bean| bean.definition().name() == "base").unwrap();
    assert_eq!(base.definition().annotation::<Command>().unwrap().0, "base");
}

#[component]
struct Strict;

impl<A> Handler<A, &'static str> for Strict {
    fn invoke(&self, method: &'static Method, _: A) -> &'static str {
        method.annotation::<Command>().map_or("", |command| command.0)
    }

    fn check(method: &'static Method) -> Result<(), BoxError> {
        method.annotation::<Command>().map(drop).ok_or_else(|| "it has no `Command`".into())
    }
}

#[proxy(handler = Strict, profile = "!off")]
trait Sloppy {
    #[annotate(Command("fine"))]
    fn fine(&self) -> &'static str;
    fn first(&self) -> &'static str;
    fn second(&self, n: u8) -> &'static str;
}

#[test]
fn the_methods_that_a_handler_rejects_join_the_start_report() {
    let error = bare().add::<dyn Sloppy>().plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Missing, ProblemKind::Rejected, ProblemKind::Rejected]);
    assert_has(
        error,
        &["Sloppy.handler", "`Sloppy::first` (tests/", "Sloppy::second", "no `Command`"],
    );
    bare().add::<dyn Sloppy>().profile("off").plan().unwrap();
}
