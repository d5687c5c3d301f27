//! Databases, brokers, terminals and devices.

mod amf;
mod classic_stun;
mod coap;
mod irc;
mod ldap;
mod modbus;
mod mqtt;
mod mysql;
mod pgsql;
mod redis;
mod rtmp;
mod sided;
mod socks;
mod sql;
mod stun;
mod telnet;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &stun::STUN,
    &classic_stun::CLASSIC_STUN,
    &coap::COAP,
    &irc::IRC,
    &ldap::LDAP,
    &ldap::CLDAP,
    &modbus::MODBUS_TCP,
    &modbus::MODBUS,
    &mqtt::MQTT,
    &mysql::MYSQL,
    &pgsql::PGSQL,
    &redis::RESP,
    &rtmp::RTMP,
    &socks::SOCKS,
    &telnet::TELNET,
];
