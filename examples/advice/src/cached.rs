//! A cache on `moka`.

use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::proxy::{AsyncAdvice, AsyncProceed, Method, Prepared};
use beanpole::{BoxError, Environment};
use moka::future::Cache;

/// moka panics on a time to live of more than 1,000 years.
const LONGEST: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// How long [`Cached`] keeps a result: a duration, or a text with placeholders.
pub struct KeepFor(pub &'static str);

/// Keeps each `Ok` by its arguments. Calls that miss at the same time share one load and its
/// outcome, and an error is not kept.
#[component]
pub struct Cached;

/// One method's results, by the bean that was called and the arguments.
type Results<A, T> = Cache<(String, A), T>;

impl<A, T, E> AsyncAdvice<A, Result<T, E>> for Cached
where
    A: Clone + Eq + Hash + Send + Sync + 'static,
    T: Clone + Send + Sync + 'static,
    E: Clone + Send + Sync + 'static,
{
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        let KeepFor(text) = method.annotation().ok_or("it needs `#[annotate(KeepFor(..))]`")?;
        let time_to_live: Duration = environment.value(text)?;
        if time_to_live > LONGEST {
            return Err(format!("`{text}` is more than 100 years").into());
        }
        let capacity = environment.value("${cache.capacity:10000}")?;
        let cache = Results::<A, T>::builder().max_capacity(capacity).time_to_live(time_to_live);
        Ok(Prepared::new(cache.build()))
    }

    async fn around(
        &self,
        _: &'static Method,
        args: A,
        proceed: AsyncProceed<'_, A, Result<T, E>>,
    ) -> Result<T, E> {
        let cache: &Results<A, T> = proceed.prepared().expect("`prepare` makes this type");
        let key = (proceed.bean_name().to_owned(), args.clone());
        // In a block, so that on a hit nothing further in is even begun.
        let load = async move { proceed.call(args).await };
        cache.try_get_with(key, load).await.map_err(Arc::unwrap_or_clone)
    }
}
