//! Tells PostgreSQL's policies which shop is asking. A call that has no shop fails.

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::sql::{Database, Session, SessionSetup};
use storefront_domain::Tenant;

#[component(implements(SessionSetup))]
struct RowSecurity(#[inject] Provider<Tenant>);

impl SessionSetup for RowSecurity {
    fn set_up(&self, session: &mut Session) -> Result<(), BoxError> {
        if session.database() == Database::Postgres {
            session.set("app.shop", &self.0.get()?.0);
        }
        Ok(())
    }
}
