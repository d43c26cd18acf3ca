use beanpole::prelude::*;

pub trait Storage: Send + Sync {}

#[component(implements(Storage), profile = "!prod")]
pub struct Disk;

impl Storage for Disk {}

#[component(implements(Storage), profile = "prod")]
pub struct Bucket;

impl Storage for Bucket {}
