//! `#[each]` on proxies, with advice, decorators, mocks and routes.

use std::any::type_name;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{AsyncHandler, Handler, Method, NoRoute};

use super::advice::{Label, Noted, noted};
use crate::support::{assert_has, bare, report};

trait Entity: Send + Sync + 'static {
    type Id: Debug + Send;
}

trait Audited {}

struct User;
struct Order;

impl Entity for User {
    type Id = u32;
}

impl Entity for Order {
    type Id = String;
}

impl Audited for User {}
impl Audited for Order {}

/// Says what was called, with the bean's label.
#[component]
struct Teller<T>(#[init] PhantomData<fn() -> T>);

impl<T, A: Debug> Handler<A, String> for Teller<T> {
    fn invoke(&self, method: &'static Method, args: A) -> String {
        let label = method.annotation::<Label>().map_or("", |label| label.0);
        let served = type_name::<T>().rsplit("::").next().unwrap();
        format!("{label}{method} {args:?} by {served}")
    }
}

impl<T, A: Debug + Send> AsyncHandler<A, String> for Teller<T> {
    async fn invoke(&self, method: &'static Method, args: A) -> String {
        Handler::invoke(self, method, args)
    }
}

#[advised(Noted)]
#[proxy(handler = Teller<T>)]
#[each(T = User, annotate(Label("users:")))]
#[each(T = Order, handler = Teller<()>, order = 1)]
#[mockall::automock]
trait Finder<T: Entity + Audited, Page = u8>
where
    Page: Send + Sync + 'static,
{
    async fn find(&self, id: T::Id, page: Option<Page>) -> String;

    fn first(&self) -> &'static str {
        "first"
    }
}

#[tokio::test]
async fn each_type_has_its_own_proxy_and_advice() {
    let (builder, journal) = noted();
    let builder = builder.add::<dyn Finder<User>>().add::<dyn Finder<Order>>();
    let container = builder.add::<Teller<User>>().add::<Teller<()>>().build().unwrap();
    let users = container.get::<dyn Finder<User>>().unwrap();
    assert_eq!(users.find(7, Some(1)).await, "users:Finder<User>::find (7, Some(1)) by User");
    let orders = container.get::<dyn Finder<Order>>().unwrap();
    assert_eq!(orders.find("a".into(), None).await, r#"Finder<Order>::find ("a", None) by ()"#);
    assert_eq!(orders.first(), "first");
    let expected = [
        "users:finder_user.find(7, Some(1))",
        r#"finder_order.find("a", None)"#,
        "finder_order.first()",
    ];
    assert_eq!(journal.events(), expected);
}

#[tokio::test]
async fn one_of_them_is_replaced_by_a_mock() {
    let mut mock = MockFinder::<User, u8>::new();
    mock.expect_find().returning(|id, _| format!("mock {id}"));
    let (builder, journal) = noted();
    let builder = builder.add::<dyn Finder<User>>().replace::<dyn Finder<User>>(Arc::new(mock));
    let users = builder.build().unwrap().get::<dyn Finder<User>>().unwrap();
    assert_eq!(users.find(1, None).await, "mock 1");
    assert_eq!(journal.events().len(), 1);
}

#[advised(Noted)]
#[each(T = u8)]
#[annotate(Label("store:"))]
trait Store<T> {
    fn put(&self, value: T);
}

#[component(implements(Store<T>))]
struct Void<T: 'static>(#[init] PhantomData<fn(T)>);

impl<T> Store<T> for Void<T> {
    fn put(&self, _: T) {}
}

#[test]
fn a_bean_of_a_type_that_no_each_lists_does_not_start() {
    let (builder, journal) = noted();
    builder.clone().add::<Void<u8>>().build().unwrap().get::<dyn Store<u8>>().unwrap().put(1);
    assert_eq!(journal.events(), ["store:void.put(1,)"]);

    let expected = ["1 problem", "no `#[each]` of `Store` lists `dyn Store<u16>`"];
    assert_has(report(builder.clone().add::<Void<u16>>().plan()), &expected);
    let instance = builder.instance::<dyn Store<u16>>(Arc::new(Void(PhantomData)));
    assert_has(report(instance.plan()), &expected);
}

#[decorator(profile = "doubled")]
fn doubled(inner: Arc<dyn Store<u8>>) -> Arc<dyn Store<u8>> {
    struct Doubled(Arc<dyn Store<u8>>);
    impl Store<u8> for Doubled {
        fn put(&self, value: u8) {
            self.0.put(value * 2);
        }
    }
    Arc::new(Doubled(inner))
}

#[enable_scan(kinds(decorator))]
struct Decorators;

#[test]
fn a_bean_from_another_container_runs_its_advice_once() {
    let (builder, journal) = noted();
    let first = builder.clone().add::<Void<u8>>().build().unwrap();
    let builder = builder.instance(first.get::<dyn Store<u8>>().unwrap()).import(Decorators);
    for (builder, value) in [(builder.clone(), 1), (builder.profile("doubled"), 5)] {
        builder.build().unwrap().get::<dyn Store<u8>>().unwrap().put(value);
    }
    assert_eq!(journal.events(), ["store:void.put(1,)", "store:void.put(10,)"]);
}

#[proxy(handler = Teller<char>)]
trait Named {
    fn name(&self) -> String;
}

mod desks {
    use super::*;

    #[proxy(handler = Teller<char>)]
    #[each(name = "east", route("e"), annotate(Label("east:")))]
    #[each(name = "west", default_route, profile = "!closed", annotate(Label("west:")))]
    pub trait Desk: Named {
        fn ask(&self) -> String;
    }
}

#[component]
struct Hall(#[inject] Routes<dyn desks::Desk>);

#[test]
fn beans_of_one_type_have_their_own_annotations_and_routes() {
    // The handler is generic, and is found from the proxies.
    let scan =
        beanpole::Scanner::new(module_path!()).root("self").filter(|bean| bean.name() == "teller");
    let builder = bare().import(scan).add::<dyn desks::Desk>().add::<Hall>();
    let hall = builder.clone().build().unwrap().get::<Hall>().unwrap();
    assert_eq!(hall.0.get("e").unwrap().ask(), r#"east:Desk::ask of "east" () by char"#);
    assert_eq!(hall.0.get("w").unwrap().ask(), r#"west:Desk::ask of "west" () by char"#);
    assert_eq!(hall.0.get("w").unwrap().name(), "Named::name () by char");
    assert!(builder.profile("closed").build().unwrap().get::<Hall>().unwrap().0.get("w").is_err());
}

#[router]
#[each(T = u8)]
trait Scale<T> {
    fn weigh(&self, #[route] unit: &str, value: T) -> Result<T, NoRoute>;
}

#[component(implements(Scale<u8>), route("dozen"))]
struct Dozens;

impl Scale<u8> for Dozens {
    fn weigh(&self, _: &str, value: u8) -> Result<u8, NoRoute> {
        Ok(value * 12)
    }
}

#[test]
fn a_router_can_be_generic() {
    let container = bare().add::<dyn Scale<u8>>().add::<Dozens>().build().unwrap();
    assert_eq!(container.get::<dyn Scale<u8>>().unwrap().weigh("dozen", 2), Ok(24));
}
