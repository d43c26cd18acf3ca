//! Advice on plain traits, proxies and routers.

use std::borrow::Cow;
use std::fmt::Debug;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{Advice, AsyncAdvice, AsyncProceed, Handler, Method, NoRoute, Proceed};
use beanpole::{ContainerBuilder, ProblemKind};
use neighbour::guarded::{Censor, Motto};

use crate::support::{Journal, assert_has, bare, kinds};

pub struct Label(pub &'static str);

/// Notes each call, with the bean, the arguments and any `Label`.
#[component]
pub struct Noted(#[inject] Arc<Journal>);

impl Noted {
    fn note(&self, bean: &str, method: &Method, args: &impl Debug) {
        let label = method.annotation::<Label>().map_or("", |label| label.0);
        self.0.note(format!("{label}{bean}.{}{args:?}", method.name()));
    }
}

impl<A: Debug, R> Advice<A, R> for Noted {
    fn around(&self, method: &'static Method, args: A, proceed: Proceed<'_, A, R>) -> R {
        self.note(proceed.bean_name(), method, &args);
        proceed.call(args)
    }
}

impl<A: Debug + Send, R> AsyncAdvice<A, R> for Noted {
    async fn around(&self, method: &'static Method, args: A, proceed: AsyncProceed<'_, A, R>) -> R {
        self.note(proceed.bean_name(), method, &args);
        proceed.call(args).await
    }
}

#[component]
struct Twice;

impl<A: Clone + Send + Sync, T: Send, E: Send> AsyncAdvice<A, Result<T, E>> for Twice {
    async fn around(
        &self,
        _: &'static Method,
        args: A,
        proceed: AsyncProceed<'_, A, Result<T, E>>,
    ) -> Result<T, E> {
        proceed.call(args.clone()).await?;
        proceed.call(args).await
    }
}

#[component]
struct Never;

impl<A, R: Default> Advice<A, R> for Never {
    fn around(&self, _: &'static Method, _: A, _: Proceed<'_, A, R>) -> R {
        R::default()
    }
}

/// A builder with the journal and the advice that writes to it.
pub fn noted() -> (ContainerBuilder, Arc<Journal>) {
    let journal = Journal::new();
    (bare().instance(journal.clone()).add::<Noted>(), journal)
}

#[advised(Noted)]
trait Shelf: Debug {
    fn name(&self) -> &str;
    fn first<'a>(&self, words: &[&'a str], into: &mut Vec<u8>) -> Cow<'a, str>;
    async fn tagged(&self, tag: Option<&str>, into: &mut String) -> &str;

    #[advised(Twice, Noted)]
    #[annotate(Label("!"))]
    async fn find(&self, text: &str, tags: &[&str]) -> Result<usize, String>;

    #[advised(Never)]
    fn secret(&self, _: u8, (a, b): (u8, u8)) -> u8 {
        a + b
    }

    fn title(&self) -> String {
        self.name().to_uppercase()
    }

    async fn overridden(&self, text: Option<&str>) -> usize {
        text.map_or(0, str::len)
    }

    fn generic<T>(&self, value: T) -> T
    where
        Self: Sized,
    {
        value
    }

    #[cfg(false)]
    #[advised(NoSuchAdvice)]
    fn absent(&self);
}

#[component(implements(Shelf))]
#[derive(Debug)]
struct Oak;

#[async_trait]
impl Shelf for Oak {
    fn name(&self) -> &str {
        "oak"
    }

    fn first<'a>(&self, words: &[&'a str], into: &mut Vec<u8>) -> Cow<'a, str> {
        into.push(1);
        words[0].into()
    }

    async fn tagged(&self, tag: Option<&str>, into: &mut String) -> &str {
        into.extend(tag);
        self.name()
    }

    async fn find(&self, text: &str, tags: &[&str]) -> Result<usize, String> {
        Ok(text.len() + tags.len())
    }

    async fn overridden(&self, _: Option<&str>) -> usize {
        99
    }
}

fn shelf() -> (Arc<dyn Shelf>, Arc<Journal>) {
    let (builder, journal) = noted();
    let container = builder.add::<Twice>().add::<Never>().add::<Oak>().build().unwrap();
    (container.get().unwrap(), journal)
}

#[tokio::test]
async fn arguments_and_results_may_borrow() {
    let (shelf, journal) = shelf();
    let (word, mut bytes, mut text) = ("w".to_owned(), Vec::new(), String::new());
    assert_eq!(shelf.name(), "oak");
    assert_eq!(shelf.first(&[&word], &mut bytes), "w");
    assert_eq!(shelf.tagged(Some(&word), &mut text).await, "oak");
    assert_eq!((bytes, text), (vec![1], word));
    assert_eq!(
        journal.events(),
        ["oak.name()", r#"oak.first(["w"], [])"#, r#"oak.tagged(Some("w"), "")"#]
    );
    assert_eq!(format!("{shelf:?}"), "Oak");
}

#[tokio::test]
async fn the_first_named_is_outermost_and_a_call_is_made_any_number_of_times() {
    let (shelf, journal) = shelf();
    let found =
        tokio::spawn(async move { (shelf.find("ab", &["c"]).await, shelf.secret(0, (1, 2))) });
    assert_eq!(found.await.unwrap(), (Ok(3), 0));
    let find = r#"!oak.find("ab", ["c"])"#;
    assert_eq!(journal.events(), [find, find, find, "oak.secret(0, (1, 2))"]);
}

#[tokio::test]
async fn a_method_with_a_body_is_advised_and_the_beans_own_calls_are_not() {
    let (shelf, journal) = shelf();
    assert_eq!((shelf.title().as_str(), shelf.overridden(None).await), ("OAK", 99));
    assert_eq!(journal.events(), ["oak.title()", "oak.overridden(None,)"]);
    assert_eq!(Oak.generic(1), 1);
}

#[test]
fn a_missing_advice_fails_the_start_but_only_where_the_trait_has_a_bean() {
    let error = noted().0.add::<Never>().add::<Oak>().plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Missing]);
    assert_has(error, &["`Twice`", "advised Shelf.around(find)", "advice.rs"]);
    assert_eq!(bare().plan().unwrap().beans().count(), 0);
}

#[test]
fn the_plan_and_its_pictures_show_what_advises_what() {
    let plan = noted().0.add::<Twice>().add::<Never>().add::<Oak>().plan().unwrap();
    assert_has(&plan, &["advised Shelf (advice)", "inner: Oak", "around(secret): Never"]);
    for picture in [plan.to_mermaid(), plan.to_dot(), plan.to_json()] {
        assert_has(picture, &["advised Shelf"]);
    }
}

#[advised(Noted)]
#[mockall::automock]
trait Prices {
    #[annotate(Label("$"))]
    async fn price(&self, sku: &str, tag: Option<&str>) -> u64;
}

struct Fixed(u64);

#[async_trait]
impl Prices for Fixed {
    async fn price(&self, _: &str, _: Option<&str>) -> u64 {
        self.0
    }
}

#[tokio::test]
async fn a_replacement_is_advised() {
    let mut mock = MockPrices::new();
    mock.expect_price().returning(|sku, _| sku.len() as u64);
    let (builder, journal) = noted();
    let builder = builder.instance::<dyn Prices>(Arc::new(Fixed(0)));
    let container = builder.replace::<dyn Prices>(Arc::new(mock)).build().unwrap();
    assert_eq!(container.get::<dyn Prices>().unwrap().price("abc", None).await, 3);
    assert_eq!(journal.events(), [r#"$prices.price("abc", None)"#]);
}

#[tokio::test]
async fn advice_is_outside_every_decorator() {
    #[decorator(order = i32::MIN)]
    fn free(_inner: Arc<dyn Prices>) -> Arc<dyn Prices> {
        Arc::new(Fixed(0))
    }
    let scan = beanpole::Scanner::new(module_path!()).root("self").kind("decorator");
    let (builder, journal) = noted();
    let container =
        builder.import(scan).instance::<dyn Prices>(Arc::new(Fixed(5))).build().unwrap();
    assert_eq!(container.get::<dyn Prices>().unwrap().price("a", None).await, 0);
    assert_eq!(journal.events(), [r#"$prices.price("a", None)"#]);
}

#[test]
fn a_builder_with_only_instances_advises_a_trait_of_another_crate() {
    let builder = bare().instance::<dyn Motto>(Arc::new("darn it"));
    assert_eq!(kinds(&builder.plan().unwrap_err()), [ProblemKind::Missing]);
    let container = builder.instance(Arc::new(Censor)).build().unwrap();
    assert_eq!(container.get::<dyn Motto>().unwrap().text(), "**** it");
}

#[component]
struct Labels;

impl<A> Handler<A, &'static str> for Labels {
    fn invoke(&self, method: &'static Method, _: A) -> &'static str {
        method.annotation::<Label>().map_or("none", |label| label.0)
    }
}

#[advised(Noted)]
#[proxy(handler = Labels)]
#[annotate(Label("trait:"))]
#[mockall::automock]
trait Remote {
    fn plain(&self, n: u8) -> &'static str;
    #[annotate(Label("own:"))]
    fn marked(&self) -> &'static str;
}

#[test]
fn the_advice_and_the_handler_both_see_the_annotations() {
    let (builder, journal) = noted();
    let container = builder.add::<Labels>().add::<dyn Remote>().build().unwrap();
    let remote = container.get::<dyn Remote>().unwrap();
    assert_eq!([remote.plain(1), remote.marked()], ["trait:", "own:"]);
    assert_eq!(journal.events(), ["trait:remote.plain(1,)", "own:remote.marked()"]);
}

#[advised(Noted)]
#[router]
pub trait Fees {
    fn fee(&self, #[route] channel: &str) -> Result<u8, NoRoute>;
}

#[component(implements(Fees), route("visa"))]
pub struct Cards;

impl Fees for Cards {
    fn fee(&self, _: &str) -> Result<u8, NoRoute> {
        Ok(2)
    }
}

#[test]
fn a_routed_call_is_advised_once() {
    let (builder, journal) = noted();
    let builder = builder.add::<dyn Fees>().add::<Cards>().property("beanpole.strict", true);
    assert_eq!(builder.build().unwrap().get::<dyn Fees>().unwrap().fee("visa"), Ok(2));
    assert_eq!(journal.events(), [r#"fees.fee("visa",)"#]);
}

#[test]
fn the_wrapper_has_the_scope_of_its_bean() {
    #[component(implements(Motto), scope = request)]
    struct Daily;
    impl Motto for Daily {
        fn text(&self) -> String {
            "darn".to_owned()
        }
    }
    let container = bare().instance(Arc::new(Censor)).add::<Daily>().build().unwrap();
    let [one, two] = [(); 2].map(|()| container.scope().get::<dyn Motto>().unwrap());
    assert!(!Arc::ptr_eq(&one, &two));
    assert_eq!(one.text(), "****");
}
