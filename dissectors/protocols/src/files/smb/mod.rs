//! Windows file sharing: the session service that frames it, SMB1, and SMB2 and 3 with the files that they carry.

mod bodies;
mod common;
mod create;
mod fields;
mod first;
mod first_fields;
mod information;
mod mailslot;
mod nbss;
mod second;
mod transaction;
mod transfers;

pub use first::SMB;
pub use mailslot::{BROWSER, MAILSLOT};
pub use nbss::NBSS;
pub use second::SMB2;
pub use transaction::PIPE;
