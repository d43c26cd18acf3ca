mod decorators;
mod handlers;
mod mocks;
mod routers;
