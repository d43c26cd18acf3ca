//! Tests of `beanpole::http`, from outside the facade.
