//! Giving the pools of a datasource the account that a reload has found.

use std::sync::Arc;

use beanpole_container::__private::{Following, Reading, Reloader};
use beanpole_container::{BoxError, Environment};

use super::keys::read_account;
use crate::Database;
use crate::account::Account;
use crate::driver::{Options, Pool};
use crate::settings::Settings;

/// The options of the primary's pool, and then of the replica's.
pub(super) type Rotation = Following<Vec<Options>>;

/// Each new connection gets the latest `username` and `password`, for as long as the result is held.
/// `throwaway` names the database that stands in for the URL's.
pub(super) fn follow(
    environment: &Environment,
    pools: Vec<Arc<Pool>>,
    throwaway: Option<String>,
) -> Result<Option<Rotation>, BoxError> {
    let Some(primary) = pools.first().map(|pool| pool.settings.clone()) else { return Ok(None) };
    let in_url = Account::of_url(&primary.url);
    if primary.database == Database::Sqlite
        || in_url.username.is_some() && in_url.password.is_some()
    {
        return Ok(None);
    }
    let owner = Settings::prefix(primary.name);
    let all: Vec<_> = pools.iter().map(|pool| pool.settings.clone()).collect();
    let read = move |reading: &Reading<'_>| {
        let key = |leaf| Settings::key(primary.name, leaf);
        reading
            .hold_if_moved(|env| ["url", "replica-url"].map(|it| env.get::<String>(&key(it)).ok()));
        if in_url.password.is_none() {
            reading.keep_secret(&key("password"))?;
        }
        let account =
            read_account(&reading.live, primary.name, in_url.clone(), Some(primary.database));
        let account = account.map_err(|mut problems| problems.remove(0))?;
        let options = all.iter().map(|settings| {
            let (options, _) = Options::of(settings, &Account::of_url(&settings.url).or(&account))?;
            Ok(throwaway.iter().fold(options, |options, name| options.with_database(name)))
        });
        options.collect::<Result<Vec<_>, BoxError>>()
    };
    let set = move |options: &Vec<Options>| {
        pools
            .iter()
            .zip(options)
            .for_each(|(pool, options)| pool.sqlx.set_options(options.clone()));
    };
    let on_change = set.clone();
    let rotation = Reloader(environment).follow(&owner, read, move |_, new| on_change(new))?;
    // A datasource that is built late may have connected and migrated across a reload.
    set(&rotation.get());
    Ok(Some(rotation))
}
