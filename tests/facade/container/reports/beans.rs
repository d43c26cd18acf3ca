pub mod missing {
    pub trait Storage: Send + Sync {}

    mod app {
        use super::Storage;
        use beanpole::prelude::*;
        use std::sync::Arc;

        #[component]
        struct Api {
            #[inject]
            uploads: Arc<Uploads>,
        }

        #[component]
        struct Uploads {
            #[inject]
            storage: Lazy<dyn Storage>,
        }

        #[component(implements(Storage), profile = "!test")]
        struct DiskStorage;
        impl Storage for DiskStorage {}

        #[component(implements(Storage), if_property("nfs.host"))]
        struct NfsStorage;
        impl Storage for NfsStorage {}

        #[component]
        struct TapeStorage;
        impl Storage for TapeStorage {}
    }

    mod aws {
        #[beanpole::component(implements(super::Storage))]
        struct S3Storage;
        impl super::Storage for S3Storage {}
    }

    #[beanpole::enable_scan(app)]
    pub struct App;
}

pub mod near_names {
    use beanpole::prelude::*;
    use std::sync::Arc;

    struct Log;
    struct Report;

    #[bean(qualifier = "security")]
    fn audit() -> Log {
        Log
    }

    #[component]
    struct Reports;

    #[component]
    struct Gate {
        #[inject(qualifier = "adit")]
        log: Arc<Log>,
        #[inject]
        report: Provider<Report>,
    }

    #[component]
    struct Window {
        #[inject]
        report: Arc<Report>,
    }

    #[enable_scan]
    pub struct App;
}

pub mod several {
    use beanpole::prelude::*;
    use std::sync::Arc;

    #[bean]
    fn http_port() -> u16 {
        80
    }

    #[bean]
    fn admin_port() -> u16 {
        81
    }

    #[bean(primary)]
    fn small() -> u32 {
        1
    }

    #[bean(primary)]
    fn large() -> u32 {
        2
    }

    #[bean(name = "seed")]
    fn first_seed() -> u64 {
        1
    }

    #[bean]
    fn seed() -> u64 {
        2
    }

    #[component]
    struct Server {
        #[inject]
        http_port: Arc<u16>,
        #[inject]
        size: Option<Arc<u32>>,
    }

    #[enable_scan]
    pub struct App;
}

pub mod cycle {
    use beanpole::prelude::*;
    use std::sync::Arc;

    #[component]
    struct Orders {
        #[inject]
        billing: Arc<Billing>,
    }

    #[component]
    struct Billing {
        #[inject]
        customers: Vec<Arc<Customers>>,
    }

    #[component]
    struct Customers {
        #[inject]
        orders: Arc<Orders>,
    }

    #[enable_scan]
    pub struct App;
}

pub mod captive {
    use beanpole::prelude::*;
    use std::sync::Arc;

    #[component(scope = request)]
    struct User;

    #[component(scope = prototype)]
    struct Greeting {
        #[inject]
        user: Arc<User>,
    }

    #[component]
    struct HomePage {
        #[inject]
        greeting: Arc<Greeting>,
        #[inject]
        container: Container,
    }

    #[enable_scan]
    pub struct App;
}

pub mod properties {
    use beanpole::prelude::*;

    #[config("pool")]
    #[derive(serde::Deserialize)]
    struct Pool {
        idle: std::time::Duration,
    }

    #[component]
    struct Listener {
        #[value("${server.port}")]
        port: u16,
        #[value("${pool.max-size}")]
        size: u8,
        #[value("http://${server.host}/")]
        url: String,
    }

    #[enable_scan]
    pub struct App;
}

pub mod stand_ins {
    use beanpole::prelude::*;

    #[bean(if_missing)]
    fn english() -> String {
        "hello".to_owned()
    }

    #[bean(if_missing)]
    fn french() -> String {
        "bonjour".to_owned()
    }

    #[enable_scan]
    pub struct App;
}
