//! Tests of `beanpole::sql`, from outside the facade.
