//! What the shop does, with no word of how it is stored or served.

mod inventory;
mod shipping;
mod shop;
mod tenant;

pub use inventory::*;
pub use shipping::*;
pub use shop::*;
pub use tenant::*;
