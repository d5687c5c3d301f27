//! Files, mail, secure channels, devices and services.

mod cases;
mod mail;
mod messages;
mod script;
mod smb;
mod tftp;
