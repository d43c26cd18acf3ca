//! Definitions, environment, plan and running container.
