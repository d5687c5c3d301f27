//! Controllers, substations and buildings.

pub mod bacnet;
pub mod dnp3;
mod dnp3_objects;
pub mod iec104;
pub mod modbus;
pub mod s7comm;

/// A measurement as the decimal that it stands for, without the digits that widening would make up.
fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}
