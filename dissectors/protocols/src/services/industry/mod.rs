//! Controllers, substations and buildings.

pub mod bacnet;
pub mod dnp3;
mod dnp3_objects;
pub mod iec104;
pub mod modbus;
pub mod s7comm;
