//! The start of a datasource that verifies 200 dynamic statements.

#![allow(dead_code, reason = "they are verified, and never called")]

use beanpole::prelude::*;
use beanpole::sql::SqlError;
use harness::{Target, interleave, row, seconds};
use tokio::runtime::Runtime;

use crate::User;

/// The methods of a mapper differ in a comment, so that none is answered from a cache.
macro_rules! mappers {
    ($($mapper:ident $mark:literal)*) => {
        $(mappers!(@ $mapper $mark: a "/*a*/" b "/*b*/" c "/*c*/" d "/*d*/" e "/*e*/"
            f "/*f*/" g "/*g*/" h "/*h*/" i "/*i*/" j "/*j*/");)*

        fn builder() -> beanpole::ContainerBuilder {
            Container::builder()$(.add::<dyn $mapper>())*
        }
    };
    (@ $mapper:ident $mark:literal: $($method:ident $own:literal)*) => {
        #[mapper(postgres)]
        trait $mapper {
            $(#[select("SELECT id, name, email FROM users", $mark, $own,
                where(
                    if let Some(name) = name { "name = #{name}" },
                    if !ids.is_empty() { "id IN #{..ids}" },
                ),
                if down { "ORDER BY id DESC" } else { "ORDER BY name" })]
            async fn $method(&self, name: Option<&str>, ids: &[i64], down: bool) -> Result<Vec<User>, SqlError>;)*
        }
    };
}
mappers!(A "/*0*/" B "/*1*/" C "/*2*/" D "/*3*/" E "/*4*/" F "/*5*/" G "/*6*/" H "/*7*/" I "/*8*/" J "/*9*/" K "/*10*/" L "/*11*/" M "/*12*/" N "/*13*/" O "/*14*/" P "/*15*/" Q "/*16*/" R "/*17*/" S "/*18*/" T "/*19*/");

pub fn run(runtime: &Runtime, url: &str) {
    let start = || {
        let builder =
            builder().property("datasource.url", url).property("datasource.verify", "strict");
        runtime.block_on(builder.start()).unwrap()
    };
    let [starts] = interleave(11, [&mut || seconds(1, start)]);
    let work = "Start and verify 200 statements of four arms each, PostgreSQL";
    row(work, Target::AtMost(1.0, " s"), starts.median(), "");
}
