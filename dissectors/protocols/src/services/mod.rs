//! Databases, brokers, terminals and devices.

mod amf;
mod bittorrent;
mod classic_stun;
mod coap;
mod desktop;
mod dropbox;
mod git;
mod industry;
mod irc;
mod ldap;
mod lookup;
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
mod tpkt;
mod xmpp;

use self::desktop::{mcs, rdp, vnc};
use self::industry::{bacnet, dnp3, iec104, modbus, s7comm};
use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &stun::STUN,
    &classic_stun::CLASSIC_STUN,
    &coap::COAP,
    &irc::IRC,
    &ldap::LDAP,
    &ldap::CLDAP,
    &mqtt::MQTT,
    &mysql::MYSQL,
    &pgsql::PGSQL,
    &redis::RESP,
    &rtmp::RTMP,
    &socks::SOCKS,
    &telnet::TELNET,
    &xmpp::XMPP,
    &git::GIT,
    &lookup::FINGER,
    &lookup::WHOIS,
    &dropbox::DROPBOX,
    &bittorrent::BITTORRENT,
    &bittorrent::DHT,
    &bittorrent::LSD,
    &tpkt::TPKT,
    &tpkt::COTP,
    &mcs::T125,
    &mcs::T124,
    &rdp::RDP,
    &vnc::VNC,
    &modbus::MODBUS_TCP,
    &modbus::MODBUS,
    &dnp3::DNP3,
    &iec104::IEC104,
    &iec104::ASDU,
    &bacnet::BVLC,
    &bacnet::BACNET,
    &bacnet::BACAPP,
    &s7comm::S7COMM,
];
